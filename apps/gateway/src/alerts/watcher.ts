import type { Reading, SeriesStore } from '@ferrule/series';
import type { StoredMessage } from '../history/stored-message.js';
import type { Save, Turn } from '../readers/log-reader.js';
import type { BatchFollower } from '../readings/work.js';
import type { Storage } from '../storage/open-storage.js';
import type { ActiveAlerts } from './active-alerts.js';
import { Changes } from './changes.js';
import { startAlert, type WatcherParts } from './start-alert.js';
import { readListenedUntil, readWatchRecords } from './state-tables.js';
import { Uptime } from './uptime.js';
import { WatchList } from './watch-list.js';
import { fingerprintOf, type ActiveAlert } from './watched-alert.js';

// How much counted silence a crash can lose.
const SAVE_UPTIME_EVERY_MS = 10_000;

/**
 * Judges new readings under every alert. It runs inside the reader of the readings, so a payload is
 * decoded once, and states and notifications commit with that reader's cursor.
 */
export class Watcher {
  readonly uptime = new Uptime();
  readonly #active: ActiveAlerts;
  #parts: WatcherParts;
  /** What the list was made from. Absent until the states have been read. */
  #loaded: readonly ActiveAlert[] | undefined;
  #uptimeSavedAt = 0;

  constructor(storage: Storage, store: SeriesStore, active: ActiveAlerts) {
    this.#active = active;
    this.#parts = this.#emptyParts(storage, store);
  }

  reset(): void {
    this.#parts = this.#emptyParts(this.#parts.storage, this.#parts.store);
    this.#loaded = undefined;
  }

  /** Lets time pass while no message waits. True if an alert is about to start. */
  async idle({ caughtUpAt, commit }: Turn): Promise<boolean> {
    if (caughtUpAt === undefined) return false;
    await this.#refresh();
    const save = this.#advance(caughtUpAt);
    if (save) await commit(save);
    return [...this.#parts.list.alerts.values()].some(
      ({ hasStarted, watch }) => !hasStarted && watch.startsAt <= Date.now(),
    );
  }

  async follow(messages: readonly StoredMessage[]): Promise<BatchFollower> {
    await this.#refresh();
    const { list } = this.#parts;
    const { byField } = list;
    const upSince = this.uptime.since;
    const ofMessages = byField.get(null);
    if (ofMessages) {
      for (const { topic, time } of messages) {
        const heardAt = Math.max(time, upSince);
        for (const { alert, watched } of list.bindingsOf(ofMessages, topic, heardAt))
          alert.watch.hear(watched, heardAt, null);
      }
    }
    // Readings come in the order of their messages.
    let index = 0;
    const onReading = (reading: Reading): void => {
      const ofField = byField.get(reading.field);
      if (!ofField) return;
      while ((messages[index] as StoredMessage).id !== reading.source) index++;
      const arrival = (messages[index] as StoredMessage).time;
      const heardAt = Math.max(arrival, upSince);
      for (const { alert, watched } of list.bindingsOf(ofField, reading.topic, heardAt)) {
        if (alert.isAboutSilence) alert.watch.hear(watched, heardAt, reading.value);
        else alert.watch.read(watched, reading, arrival);
      }
    };
    return {
      onReading: byField.size > 0 ? onReading : undefined,
      finish: () => this.#advance(Math.min(messages.at(-1)?.time ?? 0, Date.now())),
    };
  }

  /** All that arrived before `time` has been read. */
  #advance(time: number): Save | undefined {
    const { list, changes, uptime } = this.#parts;
    const outageMs = uptime.takeOutageMs();
    const now = Date.now();
    let countsSilence = false;
    for (const alert of list.alerts.values()) {
      const { watch } = alert;
      if (outageMs !== undefined) {
        watch.excuse(outageMs, uptime.since);
        watch.rewind(now);
      }
      if (!alert.isAboutSilence) watch.advance(time);
      else if (uptime.isKnown) {
        watch.advance(Math.min(time, uptime.until));
        countsSilence = true;
      }
      alert.announceUnmuted(now);
      if (alert.hasStarted || time < watch.startsAt) continue;
      alert.hasStarted = true;
      changes.noteRecord(alert);
    }
    const isUptimeDue = Math.abs(uptime.until - this.#uptimeSavedAt) >= SAVE_UPTIME_EVERY_MS;
    if (countsSilence && (isUptimeDue || !changes.isEmpty))
      changes.noteUptime((this.#uptimeSavedAt = uptime.until));
    return changes.take();
  }

  /** Takes notice of alerts, rights and mutes that were changed, on any gateway. */
  async #refresh(): Promise<void> {
    const { storage, list, changes, uptime } = this.#parts;
    const alerts = await this.#active.current();
    if (alerts === this.#loaded) return;
    // When each topic was last heard is not stored, so losing that counts as an outage.
    if (!this.#loaded) uptime.resumeFrom(await readListenedUntil(storage.reads));
    const records = await readWatchRecords(storage.reads);
    const names = new Set(alerts.map(({ name }) => name));
    for (const name of records.keys()) {
      if (names.has(name)) continue;
      list.remove(name);
      changes.dropAlert(name);
    }
    for (const active of alerts) {
      let alert = list.alerts.get(active.name);
      if (alert?.fingerprint !== fingerprintOf(active))
        alert = await startAlert(this.#parts, active, records.get(active.name));
      alert.setMutes(active.mutes);
    }
    this.#loaded = alerts;
  }

  #emptyParts(storage: Storage, store: SeriesStore): WatcherParts {
    const changes = new Changes();
    return { storage, store, changes, list: new WatchList(changes), uptime: this.uptime };
  }
}
