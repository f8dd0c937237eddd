import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Alarms, createLogger } from '@ferrule/log';
import { depthOf, KIB, MIB, nested, newFolder, padded, times } from '../inputs.fixture.js';

const EMPTY_LINE = `{"level":"info","time":"${new Date().toISOString()}","msg":""}\n`;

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
  times(lineCount, () => log.info('a'.repeat(64 * KIB - EMPTY_LINE.length)));
  return readdirSync(folder).map((name) => statSync(join(folder, name)).size);
}

/** Logs lines of 1 KiB to an output that first runs `refuse`, and gives those that it has taken. */
function loggedPast(own, lineCount, refuse) {
  const lines = [];
  const write = (text) => (refuse(), lines.push(JSON.parse(text)));
  const log = own(createLogger({ format: 'json', output: { write } }));
  times(lineCount, () => log.info('a'.repeat(KIB - EMPTY_LINE.length)));
  return { log, lines };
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
    name: 'the length of a line, in texts of 1,024 characters beside their key',
    limit: 255,
    past: 'the same',
    attempt(count) {
      const text = 'a'.repeat(KIB);
      return logged({ list: Array(count).fill(text) }).list.filter((each) => each === text).length;
    },
  },
  {
    name: 'lines of 1 KiB that are held while writing fails',
    limit: 1024,
    within: [1024, 0],
    past: [1024, 1],
    async attempt(count, { own }) {
      let isFull = true;
      const { log, lines } = loggedPast(own, count, () => {
        if (isFull) throw new Error('The test has filled the disk.');
      });
      isFull = false;
      await log.close();
      const loss = lines.find(({ code }) => code === 'LOG_LINES_LOST');
      return [lines.filter(({ code }) => !code).length, loss?.lines ?? 0];
    },
  },
  {
    name: 'the wait for a pipe, in milliseconds',
    limit: 1000,
    within: 'written',
    past: 'held',
    attempt(stallMs, { own }) {
      const { wait } = Atomics;
      own({ close: () => (Atomics.wait = wait) });
      let waitedMs = 0;
      Atomics.wait = (_array, _index, _value, ms) => (waitedMs += ms);
      const { lines } = loggedPast(own, 1, () => {
        if (waitedMs < stallMs)
          throw Object.assign(new Error('The test has stalled the pipe.'), { code: 'EAGAIN' });
      });
      waitedMs = Infinity;
      return lines.length === 1 ? 'written' : 'held';
    },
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
