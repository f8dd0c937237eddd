import { setTimeout as sleep } from 'node:timers/promises';
import { openSeries } from '@ferrule/series';
import type { LogReader } from '../readers/log-reader.js';
import { READER } from '../readings/progress.js';
import { openReadingsWork, type ReadingsWork } from '../readings/work.js';
import type { BackgroundContext } from '../threads/context.js';
import { ActiveAlerts } from './active-alerts.js';
import { forgetTopics, readWatchRecords } from './state-tables.js';
import { fingerprintOf } from './watched-alert.js';
import { Watcher } from './watcher.js';

/** What the main thread asks of the background thread. */
export type AlertCalls = {
  /** Says that messages could arrive and be stored at that time. */
  pulse(time: number): void;
  /** Waits, up to a limit, until the alert's states follow from all that is stored. */
  awaitAlert(name: string, signal: AbortSignal): Promise<void>;
};

const MAX_WAIT_MS = 2000;
const LOOK_MS = 15;

/** The work on readings, with alerts behind it. It runs in the background thread. */
export async function openWatchedReadings(
  context: BackgroundContext,
): Promise<ReadingsWork & { calls: AlertCalls }> {
  const { storage } = context;
  const readings = await openReadingsWork(context, (messages) => watcher.follow(messages));
  const active = new ActiveAlerts(storage);
  const watcher: Watcher = new Watcher(storage, await openSeries(storage.reads), active);
  return {
    ...readings,
    reader: withWatcher(readings.reader, watcher),
    calls: {
      ...readings.calls,
      pulse: (time) => watcher.uptime.pulse(time),
      awaitAlert: (name, signal) => awaitAlert(context, active, name, signal),
    },
    async deleteTopics(filter, signal) {
      await readings.deleteTopics(filter, signal);
      await forgetTopics(storage, filter);
    },
  };
}

function withWatcher(reader: LogReader, watcher: Watcher): LogReader {
  return {
    name: reader.name,
    startAt: reader.startAt,
    read: (messages, signal) => reader.read(messages, signal),
    reset() {
      watcher.reset();
      return reader.reset();
    },
    async work(turn, signal) {
      const isStarting = await watcher.idle(turn);
      return (await reader.work?.(turn, signal)) || isStarting;
    },
  };
}

async function awaitAlert(
  { storage, readers }: BackgroundContext,
  active: ActiveAlerts,
  name: string,
  signal: AbortSignal,
): Promise<void> {
  const deadline = performance.now() + MAX_WAIT_MS;
  for (;;) {
    const wanted = (await active.current()).find((each) => each.name === name);
    const record = (await readWatchRecords(storage.reads, name)).get(name);
    const timeoutMs = deadline - performance.now();
    if (timeoutMs <= 0 || readers.failureOf(READER) !== undefined) return;
    if (record?.fingerprint === (wanted && fingerprintOf(wanted))) {
      if (wanted) await readers.waitFor(READER, { topic: wanted.alert.topic, timeoutMs, signal });
      return;
    }
    readers.wake(READER);
    await sleep(LOOK_MS, undefined, { signal });
  }
}
