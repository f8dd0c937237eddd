import { readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createLogger } from '../index.js';
import { readLines, tempFile } from '../logs.fixture.js';

const count = (length: number, first = 0) => Array.from({ length }, (_, index) => first + index);
const filesBeside = (file: string) =>
  count(readdirSync(dirname(file)).length)
    .map((age) => (age === 0 ? file : `${file}.${age}`))
    .reverse();
const numbersIn = (files: string[]) => files.flatMap(readLines).map(({ n }) => n);

it.each([1, 2, 4])(
  'keeps the newest lines in %i files, each within the limit',
  async (maxFiles) => {
    const file = tempFile();
    await using log = createLogger({ file, maxFileBytes: 1000, maxFiles });
    for (const n of count(500)) log.info({ n }, 'größe');
    const files = filesBeside(file);
    const sizes = files.map((each) => statSync(each).size);
    expect(files).toHaveLength(maxFiles);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(1000);
    expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(900);
    const numbers = numbersIn(files);
    expect(numbers).toEqual(count(numbers.length, 500 - numbers.length));
  },
);

it('goes on where the last run stopped', async () => {
  const file = tempFile();
  for (const n of count(40)) {
    await using log = createLogger({ file, maxFileBytes: 500 });
    log.info({ n });
  }
  expect(statSync(file).size).toBeLessThanOrEqual(500);
  expect(numbersIn(filesBeside(file))).toEqual(count(40));
});

it('loses nothing when two loggers share a file', async () => {
  const file = tempFile();
  await using a = createLogger({ file, maxFileBytes: 500, maxFiles: 100 });
  await using b = createLogger({ file, maxFileBytes: 500, maxFiles: 100 });
  for (const n of count(200)) (n % 3 ? a : b).info({ n });
  expect(numbersIn(filesBeside(file)).sort((x, y) => x - y)).toEqual(count(200));
});

it('writes a line that is longer than the limit whole, in a file of its own', async () => {
  const file = tempFile();
  await using log = createLogger({ file, maxFileBytes: 100 });
  for (const text of ['a', 'b'.repeat(500), 'c']) log.info(text);
  expect(filesBeside(file).map((each) => readLines(each)[0].msg.length)).toEqual([1, 500, 1]);
});

it.each<[string, (file: string) => void]>([
  ['moved', (file) => renameSync(file, `${file}.old`)],
  ['deleted with its folder', (file) => rmSync(dirname(file), { recursive: true })],
])('starts a new file a second after its file was %s', async (_, disturb) => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const file = tempFile();
  await using log = createLogger({ file });
  log.info({ n: 1 });
  disturb(file);
  vi.advanceTimersByTime(1000);
  log.info({ n: 2 });
  expect(numbersIn([file])).toEqual([2]);
});

it('starts on a new line after a run that ended in the middle of one', async () => {
  const file = tempFile();
  writeFileSync(file, '{"level":"in');
  await using log = createLogger({ file });
  log.info('whole');
  expect(JSON.parse(readFileSync(file, 'utf8').split('\n')[1]).msg).toBe('whole');
});
