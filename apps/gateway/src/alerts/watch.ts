import type { Reading, Sample } from '@ferrule/series';
import type { Condition, Value } from './condition.js';

/** A reading whose own time is further behind its arrival than this is not judged. */
export const LATE_MS = 10 * 60_000;

// As long as a chart lets a number hold.
const MAX_HOLD_MS = 25 * 3_600_000;

export type StateName = 'ok' | 'pending' | 'firing';

/** How one topic stands under one alert. A member says so if it is not stored. */
export interface WatchedTopic {
  readonly topic: string;
  state: StateName;
  since: number;
  /** The latest that was judged. It is stored only along with a change of another member. */
  value: Value | null;
  /** The last reading came too late to be judged. */
  isLate: boolean;
  /** Silence counts from here. It is stored only while `isExcused`. */
  quietSince: number;
  /** An outage has restarted that count since the topic was last heard. */
  isExcused: boolean;
  /** The last that the channels were told is that it fires. */
  isAnnounced: boolean;
  /** How often it has fired or resolved. */
  changeCount: number;
  /** Not stored: the time of the latest reading. */
  latestAt: number;
  /** Not stored: its value dates from before the alert's start, and is judged then. */
  isHeld: boolean;
}

export interface WatchListener {
  /** Something that is stored has changed. */
  onChange(watched: WatchedTopic): void;
  /** It has fired or resolved, at `since`. */
  onTransition(watched: WatchedTopic): void;
}

/**
 * The state machine of one alert. It has no clock and no I/O: time is that of the log, so a reader
 * that lags comes to the same states as one that keeps up.
 */
export class Watch {
  readonly topics: Map<string, WatchedTopic>;
  readonly condition: Condition;
  startsAt: number;
  readonly #listener: WatchListener;
  /** Nothing is due before this. */
  #nextDueAt = -Infinity;

  constructor(
    condition: Condition,
    startsAt: number,
    listener: WatchListener,
    topics = new Map<string, WatchedTopic>(),
  ) {
    this.condition = condition;
    this.startsAt = startsAt;
    this.#listener = listener;
    this.topics = topics;
  }

  /** A topic that is new to the alert, and was last heard at `heardAt`. */
  add(topic: string, heardAt: number): WatchedTopic {
    const watched: WatchedTopic = {
      topic,
      state: 'ok',
      since: Math.max(heardAt, this.startsAt),
      value: null,
      isLate: false,
      quietSince: heardAt,
      isExcused: false,
      isAnnounced: false,
      changeCount: 0,
      latestAt: -Infinity,
      isHeld: false,
    };
    this.topics.set(topic, watched);
    this.#changed(watched);
    return watched;
  }

  /** For a condition on values. */
  read(
    watched: WatchedTopic,
    reading: Pick<Reading, 'time' | 'value' | 'atArrival'>,
    arrival: number,
  ): void {
    const { time, value } = reading;
    this.#settle(watched, arrival);
    if (time < watched.latestAt && !reading.atArrival) return;
    const isLate = time < arrival - LATE_MS;
    if (isLate !== watched.isLate) {
      watched.isLate = isLate;
      this.#changed(watched);
    }
    if (isLate) return;
    // A clock that was ahead once must not shut out the readings after it.
    watched.latestAt = Math.min(time, arrival);
    if (arrival >= this.startsAt) this.#judge(watched, value, arrival);
    else if (stillHolds(reading, this.startsAt)) this.hold(watched, value);
  }

  /** Gives the value that a topic has when the alert starts. */
  hold(watched: WatchedTopic, value: Value): void {
    if (this.condition.isMet(value, false) === undefined) return;
    watched.value = value;
    watched.isHeld = true;
    this.#nextDueAt = Math.min(this.#nextDueAt, this.startsAt);
  }

  /** For silence. A device that is back before its silence was noticed wakes nobody. */
  hear(watched: WatchedTopic, at: number, value: Value | null): void {
    watched.value = value;
    watched.quietSince = Math.max(watched.quietSince, at);
    if (watched.state === 'ok' && !watched.isExcused) return;
    watched.isExcused = false;
    if (watched.state === 'ok') this.#changed(watched);
    else this.#enter(watched, 'ok', at);
  }

  /**
   * Nothing could be heard for `outageMs`, until `now`. A device may have sent in vain, so it gets
   * its whole time again. Further outages only pause the count, or daily restarts would hide it.
   */
  excuse(outageMs: number, now: number): void {
    if (this.condition.silentMs === undefined) return;
    for (const watched of this.topics.values()) {
      if (watched.state === 'firing') continue;
      watched.quietSince = watched.isExcused ? Math.min(watched.quietSince + outageMs, now) : now;
      watched.isExcused = true;
      this.#changed(watched);
    }
  }

  /** The clock may have been set back. Nothing must wait until it has caught up. */
  rewind(now: number): void {
    this.startsAt = Math.min(this.startsAt, now);
    this.#nextDueAt = -Infinity;
    for (const watched of this.topics.values()) {
      watched.latestAt = Math.min(watched.latestAt, now);
      if (watched.since <= now) continue;
      watched.since = now;
      this.#changed(watched);
    }
  }

  /** Lets every wait run out that ends by `now`. */
  advance(now: number): void {
    if (now < this.#nextDueAt) return;
    this.#nextDueAt = Infinity;
    for (const watched of this.topics.values()) {
      this.#settle(watched, now);
      this.#nextDueAt = Math.min(this.#nextDueAt, this.#dueAt(watched));
    }
  }

  #settle(watched: WatchedTopic, now: number): void {
    for (let dueAt; (dueAt = this.#dueAt(watched)) <= now;) {
      if (watched.isHeld) this.#judge(watched, watched.value as Value, dueAt);
      else this.#enter(watched, watched.state === 'ok' ? this.#firstState : 'firing', dueAt);
    }
  }

  #dueAt({ state, since, quietSince, isHeld }: WatchedTopic): number {
    const { silentMs, forMs } = this.condition;
    if (isHeld) return this.startsAt;
    if (state === 'firing' || (state === 'ok' && silentMs === undefined)) return Infinity;
    const metAt = silentMs === undefined ? since : quietSince + silentMs;
    return Math.max(state === 'ok' ? metAt : metAt + forMs, this.startsAt);
  }

  #judge(watched: WatchedTopic, value: Value, at: number): void {
    const isMet = this.condition.isMet(value, watched.state === 'firing');
    if (isMet === undefined) return;
    watched.value = value;
    watched.isHeld = false;
    if (isMet !== (watched.state !== 'ok'))
      this.#enter(watched, isMet ? this.#firstState : 'ok', at);
  }

  get #firstState(): StateName {
    return this.condition.forMs === 0 ? 'firing' : 'pending';
  }

  #enter(watched: WatchedTopic, state: StateName, at: number): void {
    const isTransition = state === 'firing' || watched.state === 'firing';
    watched.state = state;
    watched.since = at;
    this.#changed(watched);
    if (!isTransition) return;
    watched.changeCount++;
    this.#listener.onTransition(watched);
  }

  #changed(watched: WatchedTopic): void {
    this.#nextDueAt = Math.min(this.#nextDueAt, this.#dueAt(watched));
    this.#listener.onChange(watched);
  }
}

export function stillHolds({ time, value }: Sample, at: number): boolean {
  return typeof value === 'string' || time >= at - MAX_HOLD_MS;
}
