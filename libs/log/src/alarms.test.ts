import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Alarms, type AlarmsOptions } from './index.js';
import { recording } from './logs.fixture.js';

const silent = { code: 7, severity: 'major', text: 'Sensor silent' } as const;
const second = (n: number) => `1970-01-01T00:00:0${n}.000Z`;

function setUp(options: AlarmsOptions = {}) {
  const { log, lines } = recording();
  const reports: any[] = [];
  const clock: any = { ms: 0, now: () => clock.ms };
  const alarms = new Alarms({ log, clock, onReport: (report) => reports.push(report), ...options });
  return { alarms, reports, lines, clock };
}

it('lists an alarm until it is cleared, and reports each change once, in order', async () => {
  const { alarms, reports, lines, clock } = setUp();
  alarms.set(silent);
  clock.ms = 1000;
  alarms.set(silent);
  expect(alarms.list()).toEqual([{ ...silent, time: second(0) }]);
  alarms.set({ ...silent, severity: 'minor', details: 'Pump 3' });
  expect(alarms.list()).toMatchObject([{ severity: 'minor', details: 'Pump 3', time: second(1) }]);
  clock.ms = 2000;
  expect([alarms.clear('7'), alarms.clear(7), alarms.list(), reports]).toEqual([
    true,
    false,
    [],
    [],
  ]);
  await nextTurn();
  expect(reports).toMatchObject([
    { type: 'set', ...silent },
    { type: 'set', severity: 'minor' },
    { type: 'clear', code: 7, time: second(2) },
  ]);
  expect(lines()).toMatchObject([
    { level: 'error', alarm: 'set', code: 7, severity: 'major', msg: 'Sensor silent' },
    { level: 'warn', alarm: 'set', details: 'Pump 3' },
    { level: 'info', alarm: 'clear' },
  ]);
});

it('reports every event, keeps the latest, and sets no alarm for one', async () => {
  const { alarms, reports } = setUp({ maxEvents: 2 });
  for (const code of [1, 2, 2]) alarms.event({ ...silent, code });
  await nextTurn();
  expect(reports.map(({ type, code }) => type + code)).toEqual(['event1', 'event2', 'event2']);
  expect([alarms.events().map(({ code }) => code), alarms.list()]).toEqual([[2, 2], []]);
});

it('refuses a new alarm past the limit, and still changes the others', () => {
  const { alarms } = setUp({ maxAlarms: 1 });
  alarms.set(silent);
  expect(() => alarms.set({ ...silent, code: 8 })).toThrow(/raise maxAlarms/);
  alarms.set({ ...silent, text: 'x'.repeat(100_000) });
  expect(alarms.list().map(({ text }) => text.length)).toEqual([65_536]);
});

it('logs a listener that fails', async () => {
  const { alarms, lines } = setUp({ onReport: () => Promise.reject(new Error('offline')) });
  alarms.set(silent);
  await nextTurn();
  expect(lines()[1]).toMatchObject({ msg: 'onReport failed', err: { message: 'offline' } });
});

it.each<[any, RegExp]>([
  [{ code: 1.5 }, /code must be/],
  [{ code: '' }, /code must be/],
  [{ severity: 'bad' }, /"bad" is not a severity/],
  [{ text: undefined }, /text must be a string/],
  [{ details: {} }, /details must be a string/],
])('refuses %j', (change, message) => {
  expect(() => new Alarms().set({ ...silent, ...change })).toThrow(message);
});
