import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, tempFolder } from '../programs/programs.fixture.js';

test(
  'a broker queues more than its heap could hold, and starts again',
  { timeout: 180_000 },
  async () => {
    const program = join(import.meta.dirname, 'small-heap.fixture.js');
    const command = [
      process.execPath,
      '--max-old-space-size=64',
      program,
      join(tempFolder(), 'db'),
    ];
    for (const args of [['fill'], []])
      expect(await run([...command, ...args])).toEqual({
        status: 0,
        stdout: '412500\n',
        stderr: '',
      });
  },
);
