import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createLogger } from './index.js';
import { readLines, recording, tempFile } from './logs.fixture.js';

it('writes the fields of a child at once, and nothing below the level', () => {
  const file = tempFile();
  const log = createLogger({ level: 'info', file });
  log.debug('hidden');
  log.child({ device: 7 }).info({ bytes: 12 }, 'received');
  expect(readLines(file)).toEqual([
    { level: 'info', time: expect.any(String), device: 7, bytes: 12, msg: 'received' },
  ]);
});

it('writes each field once, with the value nearest to the call', () => {
  const { log, written } = recording({ fields: { a: 1, b: 1, c: 1 } });
  log.child({ b: 2, c: 2 }).info({ c: 3 }, 'x');
  expect(written[0]).toMatch(/Z","a":1,"b":2,"c":3,"msg":"x"}\n$/);
});

it('changes the level of children that already exist', () => {
  const { log, lines } = recording({ level: 'warn' });
  const child = log.child({}).child({});
  for (const level of ['debug', 'info', 'warn', 'error', 'silent'] as const) {
    log.level = level;
    for (const method of ['debug', 'info', 'warn', 'error'] as const) child[method](level);
  }
  expect(lines().map(({ msg, level }) => msg[0] + level[0])).toEqual(
    'dd di dw de ii iw ie ww we ee'.split(' '),
  );
});

it('writes the debug lines of a flag while it is on, for that logger alone', () => {
  const { log, lines } = recording();
  const [pump, valve] = ['pump', 'valve'].map((flag) => log.child({ flag }).child({ id: 1 }));
  const other = recording().log.child({ flag: 'pump' });
  const say = (text: string) => [log, pump, valve].forEach((each) => each.debug(text));
  say('before');
  log.flags = 'db, PUMP\r\n';
  say('during');
  expect([log.flags, other.isLevelEnabled('debug')]).toEqual([['db', 'pump'], false]);
  log.level = 'silent';
  say('silenced');
  log.level = 'info';
  log.flags = [];
  say('after');
  expect(lines()).toMatchObject([{ flag: 'pump', id: 1, msg: 'during' }]);
});

it('does not look at the fields of a line that it does not write', () => {
  const { log } = recording({ flags: ['db'] });
  let reads = 0;
  const fields = {
    get costly() {
      return ++reads;
    },
  };
  log.child({ flag: 'http' }).debug(fields, 'off');
  log.child({ flag: 'db' }).debug(fields, 'on');
  expect(reads).toBe(1);
});

it('keeps its settings when a new one is wrong', () => {
  const { log } = recording({ flags: ['db'] });
  expect(() => (log.flags = ['http', 'a b'])).toThrow('"a b" is not a log flag');
  expect(() => (log.level = 'loud' as any)).toThrow('"loud" is not a log level');
  expect([log.flags, log.level]).toEqual([['db'], 'info']);
});

it('lets an output log by itself', () => {
  const said: string[] = [];
  const write = (line: string) => said.push(JSON.parse(line).msg) === 1 && log.info('inner');
  const log = createLogger({ output: { write } });
  log.info('outer');
  expect(said).toEqual(['outer', 'inner']);
});

it.each<[any, RegExp]>([
  [{ level: 'loud' }, /"loud" is not a log level/],
  [{ format: 'xml' }, /"xml" is not a log format/],
  [{ flags: 7 }, /must be a list/],
  [{ redact: ['user.pin'] }, /not paths/],
  [{ maxFileBytes: 0 }, /maxFileBytes must be a number above 0/],
  [{ maxFiles: 1.5 }, /whole number/],
  [{ file: 'a', output: process.stdout }, /not both/],
  [{ file: join(import.meta.filename, 'below') }, /Cannot open the log file/],
])('names what is wrong with its options (%#)', (options, message) => {
  expect(() => createLogger(options)).toThrow(message);
});
