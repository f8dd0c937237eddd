import type { Queryable } from '@ferrule/db';
import type { Notification } from '../channels/notification.js';
import { enqueue } from '../channels/outbox.js';
import { logAlerts, type AlertEvent } from '../events/event-log.js';
import type { Save } from '../readers/log-reader.js';
import {
  deleteStates,
  deleteWatch,
  saveListenedUntil,
  saveStates,
  saveWatchRecord,
  type WatchRecord,
} from './state-tables.js';
import type { WatchedTopic } from './watch.js';

class Unsaved {
  readonly droppedAlerts = new Set<string>();
  readonly droppedStates = new Map<string, Set<string>>();
  readonly records = new Map<string, WatchRecord>();
  readonly states = new Map<string, Set<WatchedTopic>>();
  readonly notifications = new Map<string, Set<Notification>>();
  readonly events: AlertEvent[] = [];
  listenedUntil: number | undefined;

  async save(tx: Queryable): Promise<void> {
    for (const alert of this.droppedAlerts) await deleteWatch(tx, alert);
    for (const [alert, topics] of this.droppedStates) await deleteStates(tx, alert, [...topics]);
    for (const [alert, record] of this.records) await saveWatchRecord(tx, alert, record);
    for (const [alert, states] of this.states) await saveStates(tx, alert, states);
    for (const [channel, some] of this.notifications) await enqueue(tx, channel, [...some]);
    await logAlerts(tx, this.events);
    if (this.listenedUntil !== undefined) await saveListenedUntil(tx, this.listenedUntil);
  }
}

/** What the alerts have done since the last commit. */
export class Changes {
  #unsaved: Unsaved | undefined;

  get isEmpty(): boolean {
    return this.#unsaved === undefined;
  }

  dropAlert(alert: string): void {
    this.#open.droppedAlerts.add(alert);
  }

  dropState(alert: string, topic: string): void {
    addTo(this.#open.droppedStates, alert, topic);
  }

  noteRecord({ name, record }: { name: string; record: WatchRecord }): void {
    this.#open.records.set(name, record);
  }

  noteState(alert: string, watched: WatchedTopic): void {
    addTo(this.#open.states, alert, watched);
  }

  noteEvent(event: AlertEvent): void {
    this.#open.events.push(event);
  }

  notify(channels: readonly string[], notification: Notification): void {
    for (const channel of channels) addTo(this.#open.notifications, channel, notification);
  }

  noteUptime(listenedUntil: number): void {
    this.#open.listenedUntil = listenedUntil;
  }

  take(): Save | undefined {
    const unsaved = this.#unsaved;
    this.#unsaved = undefined;
    return unsaved && ((tx) => unsaved.save(tx));
  }

  get #open(): Unsaved {
    return (this.#unsaved ??= new Unsaved());
  }
}

function addTo<Item>(sets: Map<string, Set<Item>>, key: string, item: Item): void {
  sets.set(key, (sets.get(key) ?? new Set<Item>()).add(item));
}
