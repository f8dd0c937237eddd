import { FerruleError } from '@ferrule/base';
import { silentLogger, systemClock } from '@ferrule/base/internal';
import { FakeClock } from '@ferrule/net/testing';
import fc from 'fast-check';
import { afterEach, expect, vi } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { AlarmBoard } from './alarm-board.js';
import { Fleet } from './fleet.js';
import { operatorCalls } from './operations.js';
import { type FakeProcess, settle, world } from './process.fixture.js';
import { Records } from './records.js';

vi.mock('./service-process.js', async () => ({
  ServiceProcess: (await import('./process.fixture.js')).FakeProcess,
}));
vi.mock('../stored-file.js', () => ({
  StoredFile: class {
    read() {}
    write() {}
  },
}));
vi.mock('../journal.js', () => ({
  Journal: class {
    length = 0;
    read = () => [];
    append() {}
    replace() {}
  },
}));
const real = { random: Math.random, setTimer: systemClock.setTimer };
afterEach(() => {
  Math.random = real.random;
  systemClock.setTimer = real.setTimer;
});

const KEYS = ['a@x', 'b@x'];
const LIMITS = { startTimeoutMs: 5000, stopTimeoutMs: 1000, hangTimeoutMs: 20_000 };
// Longer than a hang, a stuck load, the longest back-off and the life of the alarm together.
const RECOVERY_MS = 180_000;

const key = fc.constantFrom(...KEYS);
const step = fc.tuple(
  fc.oneof(
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom('start', 'start', 'stop'), key) },
    { weight: 2, arbitrary: fc.tuple(fc.constantFrom('crash', 'crash', 'hang', 'disconnect')) },
    { weight: 2, arbitrary: fc.tuple(fc.constant('wait'), fc.constantFrom(10, 300, 3000, 30_000)) },
    {
      weight: 1,
      arbitrary: fc.tuple(fc.constant('loads'), fc.constantFrom('well', 'badly', 'never')),
    },
    { weight: 1, arbitrary: fc.tuple(fc.constant('refuses'), fc.boolean()) },
  ),
  // How long until the next step. Most calls take 10 ms, so steps fall within each other.
  fc.constantFrom(0, 10, 20, 50),
);

const atOnce = (...actions: string[]) => actions.map((action) => [[action, 'a@x'], 0]);
const FOUND: any[] = [
  // The last stop also holds for a start that waits behind the first.
  [atOnce('start', 'stop', 'start', 'stop'), 0, true],
  // The last start does not share the fate of one that was stopped while the service loaded.
  [atOnce('crash', 'start', 'stop', 'start'), 0, true],
];

async function newManager(jitter: number) {
  const clock = new FakeClock();
  systemClock.setTimer = (ms, callback) => clock.setTimer(ms, callback);
  Math.random = () => jitter;
  Object.assign(world, { processes: [], faults: [], loads: 'well', refuses: false });
  const [dataDir, log] = ['data', silentLogger];
  const [board, records] = [new AlarmBoard(dataDir, log), new Records(dataDir)];
  const settings = { certificate: undefined, logLevel: 'info', hexDumps: false } as const;
  const fleet = new Fleet(['s.js'], { ...LIMITS, ...settings, dataDir, log, board, records });
  let unsettled = 0;
  const begin = (work: Promise<unknown>) => {
    unsettled++;
    const onFailure = (error) => error instanceof FerruleError || world.faults.push(error);
    void work.catch(onFailure).finally(() => unsettled--);
  };
  /** Moves time on in steps that are short enough for each answer to be acted on. */
  const wait = async (ms: number) => {
    await settle();
    for (let passed = 0, stepMs = 10; passed < ms; passed += stepMs) {
      if (passed >= 100) stepMs = 500;
      clock.advance(stepMs);
      await settle();
    }
  };
  begin(fleet.load());
  await wait(50);
  const calls = operatorCalls(fleet, records, board);
  return { clock, fleet, board, calls, begin, wait, unsettled: () => unsettled };
}

const alive = (): FakeProcess[] => world.processes.filter((each) => !each.hasEnded);

propertyTest('whatever befalls a service, its instances end up as they were last told', (check) => {
  const steps = fc.array(step, { maxLength: 25, size: 'max' });
  const jitter = fc.constantFrom(0, 0.999);
  const property = fc.asyncProperty(
    steps,
    jitter,
    fc.boolean(),
    async (steps, jitter, recovers) => {
      const { clock, fleet, board, calls, begin, wait, unsettled } = await newManager(jitter);
      // A start that fails or is overtaken leaves it open whether the instance is meant to run.
      const wanted = new Map<string, { state?: string }>();
      const stops = new Map<string, number>();
      let isClosing = false;
      const actions = {
        start(key) {
          const wish: { state?: string } =
            wanted.get(key)?.state === 'running' ? { state: 'running' } : {};
          wanted.set(key, wish);
          const stopsBefore = stops.get(key);
          const onFailure = (error) => {
            const isOvertaken = isClosing || stops.get(key) !== stopsBefore;
            if (/was stopped/.test(error.message) && !isOvertaken) world.faults.push(error);
            throw error;
          };
          begin(calls.start({ service: 's', key }).then(() => (wish.state = 'running'), onFailure));
        },
        stop(key) {
          if (!fleet.find(key)) return;
          wanted.set(key, { state: 'stopped' });
          stops.set(key, (stops.get(key) ?? 0) + 1);
          begin(calls.stop(key));
        },
        crash: () => alive()[0]?.kill(),
        hang: () => alive()[0]?.hang(),
        disconnect: () => alive()[0]?.disconnect(),
        wait,
        loads: (how) => (world.loads = how),
        refuses: (does) => (world.refuses = does),
      };

      for (const [[action, input], pauseMs] of steps) {
        await actions[action](input);
        await wait(pauseMs);
        expect(alive().length).toBeLessThan(2);
        for (const { key, socket } of fleet.instances)
          if (socket) expect([...(alive()[0]?.instances ?? [])]).toContain(key);
      }

      if (recovers) {
        Object.assign(world, { loads: 'well', refuses: false });
        await wait(RECOVERY_MS);
        for (const { key, state, record } of fleet.instances) {
          expect(state).toBe(wanted.get(key)?.state ?? (record.enabled ? 'running' : state));
          expect(alive()[0]?.instances.has(key)).toBe(state === 'running');
        }
        expect(alive().map(({ isHung }) => isHung)).toEqual([false]);
        expect(fleet.services[0]?.crashes).toBe(world.processes.length - 1);
        expect(board.list().alarms).toEqual([]);
      }

      isClosing = true;
      begin(fleet.close());
      await wait(20_000);
      expect([alive(), unsettled(), clock.pendingTimers, world.faults]).toEqual([[], 0, 0, []]);
    },
  );
  return check(property, { runs: 150, examples: FOUND });
});
