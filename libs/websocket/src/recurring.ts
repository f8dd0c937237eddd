import type { Clock, Timer } from '@ferrule/base';
import { LinkedList } from '@ferrule/base/internal';

const sharedTimers = new WeakMap<Clock, Map<number, SharedTimer>>();

/**
 * Work that falls due once in every interval, counted from its start. All with the same interval
 * wait in one line behind one timer, since a timer each would add 300 bytes to every idle socket.
 */
export abstract class Recurring {
  dueAt = 0;
  earlier: Recurring | undefined;
  later: Recurring | undefined;
  #sharedTimer: SharedTimer | undefined;

  constructor(clock: Clock, intervalMs: number) {
    if (intervalMs !== Infinity) (this.#sharedTimer = SharedTimer.of(clock, intervalMs)).add(this);
  }

  abstract onDue(intervalMs: number): void;

  stop(): void {
    this.#sharedTimer?.remove(this);
    this.#sharedTimer = undefined;
  }
}

/** One timer for all with the same interval, who wait in the order of falling due. */
class SharedTimer {
  readonly #clock: Clock;
  readonly #intervalMs: number;
  readonly #members = new LinkedList<Recurring>();
  #timer: Timer | undefined;

  static of(clock: Clock, intervalMs: number): SharedTimer {
    const byInterval = sharedTimers.get(clock) ?? new Map<number, SharedTimer>();
    const shared = byInterval.get(intervalMs) ?? new SharedTimer(clock, intervalMs);
    sharedTimers.set(clock, byInterval.set(intervalMs, shared));
    return shared;
  }

  private constructor(clock: Clock, intervalMs: number) {
    this.#clock = clock;
    this.#intervalMs = intervalMs;
  }

  add(member: Recurring): void {
    this.#append(member);
    this.#timer ??= this.#clock.setTimer(this.#intervalMs, () => this.#serve());
  }

  remove(member: Recurring): void {
    this.#members.remove(member);
    if (this.#members.first) return;
    this.#timer?.cancel();
    sharedTimers.get(this.#clock)?.delete(this.#intervalMs);
  }

  #serve(): void {
    const now = this.#clock.monotonic();
    for (let member; (member = this.#members.first) && member.dueAt <= now;) {
      this.#members.remove(member);
      this.#append(member);
      member.onDue(this.#intervalMs);
    }
    const next = this.#members.first;
    if (next) this.#timer = this.#clock.setTimer(next.dueAt - now, () => this.#serve());
  }

  #append(member: Recurring): void {
    // A whole number needs no memory of its own.
    member.dueAt = Math.ceil(this.#clock.monotonic() + this.#intervalMs);
    this.#members.append(member);
  }
}
