import { join } from 'node:path';
import type { Logger, Timer } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';
import type { AlarmInput, AlarmReport } from '@ferrule/log';
import {
  MAX_EVENTS_PER_SOURCE,
  type CollectedAlarm,
  type CollectedAlarms,
} from '../control/calls.js';
import { StoredFile } from '../stored-file.js';

/** A change on the board. */
export type Notice = CollectedAlarm & Pick<AlarmReport, 'type'>;

type Source = Pick<CollectedAlarm, 'service' | 'key'>;

// The instance's log has the whole text.
const MAX_TEXT_LENGTH = 2000;
const MAX_EVENTS = 10_000;
const SAVE_DELAY_MS = 1000;

/** The alarms and events of all instances. Events outlast the manager; alarms are set anew. */
export class AlarmBoard {
  readonly #file: StoredFile<{ events: CollectedAlarm[] }>;
  readonly #log: Logger;
  readonly #onNotice: (notice: Notice) => void;
  /** By instance, or by service for those of a whole one. */
  readonly #alarms = new Map<string, Map<string, CollectedAlarm>>();
  #events: CollectedAlarm[];
  #saving: Timer | undefined;

  constructor(dataDir: string, log: Logger, onNotice: (notice: Notice) => void = () => {}) {
    this.#file = new StoredFile(join(dataDir, 'events.json'));
    this.#log = log;
    this.#onNotice = onNotice;
    const stored = this.#file.read(({ events }) => {
      if (!Array.isArray(events) || events.some((each) => typeof each?.text !== 'string'))
        throw new Error('It holds no list of events.');
    });
    this.#events = stored?.events ?? [];
  }

  list(): CollectedAlarms {
    this.#trim();
    const alarms = [...this.#alarms.values()].flatMap((byCode) => [...byCode.values()]);
    alarms.sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
    return { alarms, events: this.#events };
  }

  apply(source: Source, { type, ...alarm }: AlarmReport): void {
    if (type === 'event') this.addEvent(source, alarm);
    else if (type === 'set') this.set(source, alarm);
    else this.clear(source, alarm.code);
  }

  set(source: Source, alarm: AlarmInput): void {
    const byCode = this.#alarms.get(idOf(source)) ?? new Map<string, CollectedAlarm>();
    const stamped = collected(source, alarm);
    this.#alarms.set(idOf(source), byCode.set(String(alarm.code), stamped));
    this.#onNotice({ type: 'set', ...stamped });
  }

  clear(source: Source, code: AlarmInput['code']): void {
    const byCode = this.#alarms.get(idOf(source));
    const alarm = byCode?.get(String(code));
    byCode?.delete(String(code));
    if (alarm) this.#onNotice({ type: 'clear', ...alarm, time: timeNow() });
  }

  clearAll(source: Source): void {
    for (const code of this.#alarms.get(idOf(source))?.keys() ?? []) this.clear(source, code);
    this.#alarms.delete(idOf(source));
  }

  addEvent(source: Source, event: AlarmInput): void {
    const stamped = collected(source, event);
    this.#events.push(stamped);
    this.#onNotice({ type: 'event', ...stamped });
    if (this.#events.length >= 2 * MAX_EVENTS) this.#trim();
    this.#saving ??= systemClock.setTimer(SAVE_DELAY_MS, () => this.save());
  }

  /** Writes the events that wait for it. */
  save(): void {
    if (!this.#saving) return;
    this.#saving.cancel();
    this.#saving = undefined;
    this.#trim();
    try {
      this.#file.write({ events: this.#events });
    } catch (err) {
      this.#log.warn({ err }, 'could not store the events');
    }
  }

  // By source first, so that one noisy instance cannot push out the record of a crash.
  #trim(): void {
    const counts = new Map<string, number>();
    const isKept = (event: CollectedAlarm): boolean => {
      const count = (counts.get(idOf(event)) ?? 0) + 1;
      counts.set(idOf(event), count);
      return count <= MAX_EVENTS_PER_SOURCE;
    };
    this.#events = this.#events.toReversed().filter(isKept).slice(0, MAX_EVENTS).reverse();
  }
}

function idOf({ service, key }: Source): string {
  return key ?? service;
}

function collected(source: Source, alarm: AlarmInput): CollectedAlarm {
  const { text, details } = alarm;
  const shortened = { text: shorten(text), ...(details && { details: shorten(details) }) };
  return { time: timeNow(), ...source, ...alarm, ...shortened };
}

function timeNow(): string {
  return new Date(systemClock.now()).toISOString();
}

function shorten(text: string): string {
  // A slice alone would keep the whole text in memory.
  return text.length > MAX_TEXT_LENGTH
    ? `${structuredClone(text.slice(0, MAX_TEXT_LENGTH))}…`
    : text;
}
