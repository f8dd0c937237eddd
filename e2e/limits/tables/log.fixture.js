import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Alarms, createLogger } from '@ferrule/log';
import { depthOf, KIB, MIB, nested, newFolder, padded, times } from '../inputs.fixture.js';

function logged(fields) {
  let line;
  createLogger({ format: 'json', output: { write: (text) => (line = text) } }).info(fields, 'a');
  return JSON.parse(line);
}

const alarm = (code, text = 'Silent') => ({ code, severity: 'minor', text });

/** Writes lines of 64 KiB, and gives the size of each file. */
function rotated(own, lineCount, options) {
  const folder = newFolder(own);
  const log = own(createLogger({ file: join(folder, 'app.log'), ...options }));
  const empty = `{"level":"info","time":"${new Date().toISOString()}","msg":""}\n`;
  times(lineCount, () => log.info('a'.repeat(64 * KIB - empty.length)));
  return readdirSync(folder).map((name) => statSync(join(folder, name)).size);
}

export default [
  {
    name: 'a text',
    limit: 65_536,
    past: 'the same',
    attempt: (length) => /^a*/.exec(logged({ text: 'a'.repeat(length) }).text)[0].length,
  },
  ...['a://', 'a://b:', '?token', '&a', 'a'].map((filling) => ({
    name: `texts of the longest kind, searched for secrets, full of ${filling}`,
    limit: 65_536,
    attempt(length) {
      const text = padded(length, 'http://', '', filling);
      return Math.min(...times(20, () => logged({ text }).text.length));
    },
  })),
  {
    name: 'a dump',
    limit: 4 * KIB,
    past: 'the same',
    attempt: (size) =>
      logged({ bytes: Buffer.alloc(size, 0xff) })
        .bytes.dump.join()
        .match(/ ff/g).length,
  },
  {
    name: 'the levels of a line',
    limit: 16,
    past: 'the same',
    attempt: (depth) => depthOf(logged({ a: JSON.parse(nested(depth)) }).a),
  },
  {
    name: 'the values of a line',
    limit: 10_000,
    past: 'the same',
    attempt: (count) =>
      1 + logged({ list: Array(count - 1).fill(7) }).list.filter((each) => each === 7).length,
  },
  {
    name: 'flags',
    limit: 1000,
    past: 'INVALID_OPTION',
    attempt: (count) => createLogger({ flags: times(count, (i) => `f${i}`) }).flags.length,
  },
  {
    name: 'maxFileBytes, in lines of 64 KiB',
    limit: 1024,
    within: [64 * MIB],
    past: [64 * KIB, 64 * MIB],
    attempt: (count, { own }) => rotated(own, count),
  },
  {
    name: 'maxFiles',
    limit: 10,
    past: 'the same',
    attempt: (count, { own }) => rotated(own, count, { maxFileBytes: 64 * KIB }).length,
  },
  {
    name: 'maxAlarms',
    limit: 100_000,
    past: 'LOG_TOO_MANY_ALARMS',
    attempt(count) {
      const alarms = new Alarms();
      times(count, (code) => alarms.set(alarm(code)));
      return alarms.list().length;
    },
  },
  {
    name: 'maxEvents',
    limit: 1000,
    past: 'the same',
    attempt(count) {
      const alarms = new Alarms();
      times(count, (code) => alarms.event(alarm(code)));
      return alarms.events().length;
    },
  },
  {
    name: "an alarm's code",
    limit: 1024,
    past: 'INVALID_OPTION',
    attempt(length) {
      const alarms = new Alarms();
      alarms.set(alarm('a'.repeat(length)));
      return alarms.list()[0].code.length;
    },
  },
];
