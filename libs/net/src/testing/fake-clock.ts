import type { Clock, Timer } from '@ferrule/base';
import { invalidOption } from '../errors.js';

interface FakeTimer {
  dueAt: number;
  callback(): void;
}

/** A clock that moves only when it is told to. */
export class FakeClock implements Clock {
  readonly #startMs: number;
  readonly #timers = new Set<FakeTimer>();
  #elapsedMs = 0;

  /** Takes the time that `now` starts at, in milliseconds since 1970. */
  constructor(startMs: number = 0) {
    this.#startMs = startMs;
  }

  get pendingTimers(): number {
    return this.#timers.size;
  }

  now(): number {
    return this.#startMs + this.#elapsedMs;
  }

  monotonic(): number {
    return this.#elapsedMs;
  }

  setTimer(delayMs: number, callback: () => void): Timer {
    const timer = { dueAt: this.#elapsedMs + Math.max(0, delayMs), callback };
    this.#timers.add(timer);
    return { cancel: () => void this.#timers.delete(timer) };
  }

  /** Runs the timers that fall due, in order, each at its own time. */
  advance(ms: number): void {
    if (!Number.isFinite(ms) || ms < 0) throw invalidOption('A clock advances by 0 ms or more.');
    const end = this.#elapsedMs + ms;
    for (let next = this.#earliest(); next && next.dueAt <= end; next = this.#earliest()) {
      this.#timers.delete(next);
      this.#elapsedMs = next.dueAt;
      next.callback();
    }
    this.#elapsedMs = end;
  }

  #earliest(): FakeTimer | undefined {
    let earliest: FakeTimer | undefined;
    for (const timer of this.#timers)
      if (!earliest || timer.dueAt < earliest.dueAt) earliest = timer;
    return earliest;
  }
}
