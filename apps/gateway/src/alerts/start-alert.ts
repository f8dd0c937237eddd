import type { SeriesStore } from '@ferrule/series';
import { isLiteral } from '../readings/filters.js';
import type { Storage } from '../storage/open-storage.js';
import type { Changes } from './changes.js';
import { lastArrivals, latestReadings } from './latest.js';
import { readStates, subjectOf, type WatchRecord } from './state-tables.js';
import type { Uptime } from './uptime.js';
import type { WatchList } from './watch-list.js';
import { LATE_MS, stillHolds, type WatchedTopic } from './watch.js';
import { fingerprintOf, WatchedAlert, type ActiveAlert } from './watched-alert.js';

export interface WatcherParts {
  storage: Storage;
  store: SeriesStore;
  list: WatchList;
  changes: Changes;
  uptime: Uptime;
}

/** Puts an alert to work with the states that it has had. One that is new or changed looks around. */
export async function startAlert(
  parts: WatcherParts,
  active: ActiveAlert,
  record: WatchRecord | undefined,
): Promise<WatchedAlert> {
  const { storage, list, changes } = parts;
  const { name } = active;
  const isSameSubject = record?.subject === subjectOf(active.alert);
  const isResumed = !list.alerts.has(name) && record?.fingerprint === fingerprintOf(active);
  const topics = isSameSubject
    ? (list.alerts.get(name)?.watch.topics ?? (await readStates(storage.reads, name)))
    : new Map<string, WatchedTopic>();
  list.remove(name);
  if (record && !isSameSubject) changes.dropAlert(name);
  const alert = new WatchedAlert(active, isResumed ? 0 : Date.now(), topics, changes);
  for (const topic of topics.keys()) {
    if (alert.covers(topic)) continue;
    topics.delete(topic);
    changes.dropState(name, topic);
  }
  list.add(alert);
  alert.hasStarted = isResumed;
  alert.isFull = isResumed && record.isFull;
  if (!isResumed) changes.noteRecord(alert);
  if (alert.isAboutSilence) await findHeard(parts, alert);
  else await findValues(parts, alert);
  return alert;
}

async function findHeard(parts: WatcherParts, alert: WatchedAlert): Promise<void> {
  const { storage, store, list, uptime } = parts;
  const filter = alert.alert.topic;
  if (!alert.hasStarted) {
    const arrivals = await lastArrivals(storage, filter);
    const admit = (topic: string): void => {
      const arrival = arrivals.get(topic);
      if (arrival !== undefined) list.admit(alert, topic, Math.max(arrival, uptime.since));
    };
    if (alert.field === null) for (const topic of arrivals.keys()) admit(topic);
    else for await (const { topic } of latestReadings(store, filter, alert.field)) admit(topic);
  }
  // A device that is named is missed even if it has never sent.
  if (isLiteral(filter)) list.admit(alert, filter, Date.now());
}

async function findValues(parts: WatcherParts, alert: WatchedAlert): Promise<void> {
  const { storage, store, list } = parts;
  const { watch, hasStarted } = alert;
  const filter = alert.alert.topic;
  const now = Date.now();
  const arrivals = hasStarted ? undefined : await lastArrivals(storage, filter);
  if (!hasStarted) {
    for (const watched of watch.topics.values())
      if (watched.state !== 'ok' && watched.value !== null) watch.hold(watched, watched.value);
  }
  for await (const reading of latestReadings(store, filter, alert.field as string)) {
    const { topic, time, value } = reading;
    const arrival = arrivals?.get(topic);
    const watched =
      arrival === undefined ? watch.topics.get(topic) : list.admit(alert, topic, watch.startsAt);
    if (!watched) continue;
    watched.latestAt = Math.min(time, now);
    // One that did not come with the topic's last message may have been imported, or late.
    const isLive = arrival !== undefined && Math.abs(time - arrival) <= LATE_MS;
    if (isLive && stillHolds(reading, now)) watch.hold(watched, value);
    else if (watched.state !== 'ok' && watch.condition.isMet(value, false)) watched.value = value;
  }
}
