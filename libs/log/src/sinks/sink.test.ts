import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { parseLines, readLines, runProgram, startProgram, tempFile } from '../logs.fixture.js';

const numbered = (lines: number) =>
  `for (let n = 0; n < ${lines}; n++) log.info({ n }, 'x'.repeat(200));`;
const count = (length: number) => Array.from({ length }, (_, n) => n);

describe('a sink', { timeout: 60_000 }, () => {
  it.each([
    ['process.exit(3)', 3],
    ['throw new Error("crash")', 1],
    ['process.kill(process.pid, "SIGKILL")', 'SIGKILL'],
  ])('has written every line before %s', async (ending, status) => {
    const file = tempFile();
    const code = `const log = createLogger({ file: '${file}' }); ${numbered(1000)} ${ending}`;
    expect(await runProgram(code)).toMatchObject({ status });
    expect(readLines(file).map(({ n }) => n)).toEqual(count(1000));
  });

  it.runIf(existsSync('/dev/full'))('neither crashes nor grows on a full disk', async () => {
    const { stdout, stderr, status } = await runProgram(`
      const log = createLogger({ file: '/dev/full' });
      const used = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
      const before = used();
      for (let n = 0; n < 10_000; n++) log.info({ n }, 'x'.repeat(5000));
      console.log(used() - before);`);
    expect(status).toBe(0);
    expect(Number(stdout)).toBeLessThan(8_000_000);
    expect(parseLines(stderr)).toMatchObject([
      { code: 'LOG_WRITE_FAILED', reason: expect.stringContaining('ENOSPC') },
    ]);
  });

  // A limit on the size of files makes the system refuse a write midway, as a full disk does.
  const fillUp = (file: string, lines: number) => `
    const log = createLogger({ file: '${file}' });
    fs.truncateSync('${file}', 8192 * 512 - 1000);
    ${numbered(lines)}
    const tail = fs.readFileSync('${file}').subarray(-1000);
    fs.writeFileSync('${file}', tail);`;

  it('writes what it held once there is room, and says how many lines were lost', async () => {
    const file = tempFile();
    await runProgram(`${fillUp(file, 5000)} log.info('after');`, 'ulimit -f 8192');
    const lines = readLines(file);
    const [loss, after] = lines.splice(-2);
    expect(lines.length).toBeGreaterThan(3000);
    expect(lines.map(({ n }) => n)).toEqual(count(lines.length));
    expect(loss).toMatchObject({ code: 'LOG_LINES_LOST', lines: 5000 - lines.length });
    expect(after.msg).toBe('after');
  });

  it('tries held lines once more on exit', async () => {
    const file = tempFile();
    await runProgram(`${fillUp(file, 100)} process.exit();`, 'ulimit -f 8192');
    expect(readLines(file).map(({ n }) => n)).toEqual(count(100));
  });

  it('gives a pipe every line of a burst before it exits', async () => {
    const code = `const log = createLogger(); ${numbered(3000)} process.exit();`;
    const { stderr } = await runProgram(code);
    expect(parseLines(stderr).map(({ n }) => n)).toEqual(count(3000));
  });

  it.each(['has stalled', 'has gone'])('goes on when the reader of its pipe %s', async (state) => {
    const code = `const log = createLogger(); ${numbered(8000)} console.log('done');`;
    const child = startProgram(code);
    if (state === 'has gone') child.stderr.destroy();
    const [stdout, [status]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
    expect([stdout, status]).toEqual(['done\n', 0]);
  });

  it('sends a line that comes after close to standard error', async () => {
    const file = tempFile();
    const { stderr } = await runProgram(`
      const log = createLogger({ file: '${file}' });
      await log.close(); await log.close(); log.info('late');`);
    expect([readLines(file), parseLines(stderr)]).toMatchObject([[], [{ msg: 'late' }]]);
  });
});
