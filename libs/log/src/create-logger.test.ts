import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createLogger } from './index.js';

function fileLogger(level) {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-log-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'app.log');
  const lines = () =>
    readFileSync(file, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  return { log: createLogger({ level, file }), file, lines };
}

it('writes the fields of a child at once, and nothing below the level', () => {
  const { log, lines } = fileLogger('info');
  log.debug('hidden');
  log.child({ device: 7 }).info({ bytes: 12 }, 'received');
  expect(lines()).toEqual([
    { level: 'info', time: expect.any(String), device: 7, bytes: 12, msg: 'received' },
  ]);
});

it('keeps a line break inside its line, and a password out of it', () => {
  const { log, lines } = fileLogger('info');
  log.warn({ client: { password: 'hunter2' } }, 'one\n{"level":"error"}');
  expect(lines()).toMatchObject([
    { msg: 'one\n{"level":"error"}', client: { password: '[Redacted]' } },
  ]);
});

it('names a bad level and a file that cannot be opened', () => {
  const { file } = fileLogger('info');
  expect(() => createLogger({ level: 'loud' })).toThrow(/"loud" is not a log level/);
  expect(() => createLogger({ file: join(file, 'below') })).toThrow(/Cannot open the log file/);
});
