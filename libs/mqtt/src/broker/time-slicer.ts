import type { Clock } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';

/** Work that yields whenever its slice is used up, or yields what it waits for. It must not throw. */
export type Sliced<Result> = Generator<Promise<void> | undefined, Result, void>;

interface Job {
  work: Sliced<unknown>;
  resolve(result: unknown): void;
}

const SLICE_MS = 5;
// One item cannot be split. If it takes this long, everyone else gets as long before the next.
const OVERRUN_MS = 50;
const MAX_REST_MS = 1000;

/**
 * Spreads work that a few bytes can ask for over turns of the event loop, so that others are served
 * in between. A turn has one slice for new work and one for what waits, however many clients ask.
 */
export class TimeSlicer {
  readonly #clock: Clock;
  /** By client. The first is served next, and then goes last. */
  readonly #waiting = new Map<object, Queue<Job>>();
  #spentMs = 0;
  #startedAt = 0;
  #isTurnDue = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** For the work that is running: whether it should pause. */
  get isSpent(): boolean {
    return this.#spentMs + this.#runningMs >= SLICE_MS;
  }

  /** Gives the result at once, if the work fits into what is left of this turn's slice. */
  run<Result>(client: object, work: Sliced<Result>): Result | Promise<Result> {
    this.#awaitTurn();
    if (this.#spentMs < SLICE_MS && !this.#waiting.has(client)) {
      const step = this.#advance(work);
      if (step.done) return step.value;
      if (step.value) return step.value.then(() => this.run(client, work));
    }
    const jobs = this.#waiting.get(client) ?? new Queue<Job>();
    this.#waiting.set(client, jobs);
    return new Promise<Result>((resolve) => jobs.push({ work, resolve }));
  }

  /** Work for `run`, which may pause between any two items. */
  *map<Item, Result>(items: readonly Item[], each: (item: Item) => Result): Sliced<Result[]> {
    const results: Result[] = [];
    for (const item of items) {
      if (results.length > 0 && this.isSpent) yield;
      results.push(each(item));
    }
    return results;
  }

  get #runningMs(): number {
    return this.#clock.monotonic() - this.#startedAt;
  }

  #advance<Result>(work: Sliced<Result>): IteratorResult<Promise<void> | undefined, Result> {
    this.#startedAt = this.#clock.monotonic();
    const step = work.next();
    this.#spentMs += this.#runningMs;
    return step;
  }

  #awaitTurn(): void {
    if (this.#isTurnDue) return;
    this.#isTurnDue = true;
    setImmediate(() => this.#takeTurn());
  }

  #takeTurn(): void {
    if (this.#spentMs >= OVERRUN_MS) return this.#rest();
    this.#spentMs = 0;
    for (const [client, jobs] of this.#waiting) {
      if (this.#spentMs >= SLICE_MS) break;
      const { work, resolve } = jobs.peek() as Job;
      const step = this.#advance(work);
      if (step.done || step.value) {
        jobs.shift();
        resolve(step.done ? step.value : step.value?.then(() => this.run(client, work)));
      }
      this.#waiting.delete(client);
      if (jobs.length > 0) this.#waiting.set(client, jobs);
    }
    if (this.#spentMs >= OVERRUN_MS) return this.#rest();
    this.#spentMs = 0;
    this.#isTurnDue = false;
    if (this.#waiting.size > 0) this.#awaitTurn();
  }

  #rest(): void {
    this.#clock.setTimer(Math.min(this.#spentMs, MAX_REST_MS), () => {
      this.#spentMs = 0;
      this.#takeTurn();
    });
  }
}
