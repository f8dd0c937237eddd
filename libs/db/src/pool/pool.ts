import { FerruleError, type Logger, type Timer } from '@ferrule/base';
import { systemClock, toError, waitFor, warnOfUnknownOptions } from '@ferrule/base/internal';
import { closedError, invalidOption, transactionLeftOpen } from '../error.js';
import { checkCount, type PoolLimits } from '../options.js';
import { WaitQueue } from './wait-queue.js';
import type { Lender, PoolSlot } from './pool-slot.js';
import type { Opener } from './opener.js';
import { Sharing } from './sharing.js';

/** A database's connections. */
export interface Pool {
  /** How many are open. */
  readonly size: number;
  /** How many are in use. */
  readonly active: number;
  /** How many calls wait for one. */
  readonly waiting: number;
  readonly max: number;
  /** Those beyond a lower maximum close as they become free. */
  resize(max: number): void;
  /**
   * Closes idle connections that are old, unneeded or dead, as a timer does. Gives their count.
   * With `all`, every connection counts as old, and one in use is closed once it is free.
   */
  reap(options?: { all?: boolean }): Promise<number>;
}

const RETRY_MS = 250;
// A driver may ignore the signal that gives up on its opening.
const OPENING_WAIT_MS = 5000;

export class ConnectionPool implements Pool, Lender {
  readonly waitLimits: PoolLimits;
  readonly #opener: Opener;
  readonly #log: Logger;
  readonly #ceiling: number;
  readonly #queue: WaitQueue<PoolSlot>;
  readonly #slots = new Set<PoolSlot>();
  // The last in is the first out, so that those which the load does not need grow idle.
  readonly #idle: PoolSlot[] = [];
  readonly #closing = new Set<Promise<void>>();
  readonly #growing = new Set<Promise<unknown>>();
  #opening = 0;
  #checking = 0;
  readonly #sharing = new Sharing();
  #lastFailure: Error | undefined;
  #retry: Timer | undefined;
  #reaper: Timer | undefined;
  #onDrained: (() => void) | undefined;

  constructor(opener: Opener, limits: PoolLimits, ceiling: number, log: Logger) {
    this.waitLimits = limits;
    this.#opener = opener;
    this.#ceiling = ceiling;
    this.#log = log;
    this.#queue = new WaitQueue(limits, () => this.#timeoutError());
  }

  get size(): number {
    return this.#slots.size;
  }

  get active(): number {
    return this.#slots.size - this.#idle.length - this.#checking;
  }

  get waiting(): number {
    return this.#queue.length;
  }

  get max(): number {
    return this.waitLimits.max;
  }

  /** Whether a call would have to wait for another to finish. */
  get isFull(): boolean {
    return this.active + this.waiting >= this.max;
  }

  /** Opens one connection at least, so that a wrong URL fails now. Gives the engine's version. */
  async start(): Promise<string> {
    const { connection } = await this.#open();
    const more = Math.max(0, this.waitLimits.initial - 1);
    await Promise.all(Array.from({ length: more }, () => this.#open()));
    this.#planReaping();
    return connection.version;
  }

  borrow(signal: AbortSignal | undefined, isQuick?: boolean): PoolSlot | Promise<PoolSlot> {
    if (this.#onDrained) throw closedError();
    if (this.#queue.length === 0) {
      const idle = this.#takeIdle();
      if (idle && isQuick) this.#sharing.open(idle);
      const slot = idle ?? (isQuick && this.isFull ? this.#sharing.join() : undefined);
      if (slot) return slot;
    }
    const waiting = this.#queue.join(signal, isQuick);
    this.#supply();
    return waiting;
  }

  check({ connection }: PoolSlot): void {
    if (connection.inTransaction) throw transactionLeftOpen('db.transaction');
  }

  giveBack(slot: PoolSlot): void {
    if (this.#sharing.leave(slot)) return;
    if (slot.needsReset) return void this.#afterwards(slot, slot.reset());
    const now = systemClock.monotonic();
    slot.idleSince = slot.checkedAt = now;
    this.#offer(slot, now);
  }

  async reconnect(slot: PoolSlot): Promise<void> {
    await slot.connection.close();
    await this.#opener.open({ onClose: () => this.#dropDead() }, slot);
  }

  resize(max: number): void {
    checkCount('The size of a pool', max, 1);
    this.waitLimits.max = Math.min(max, this.#ceiling);
    for (const slot of this.#idle.splice(0, Math.max(0, this.size - this.max))) this.#discard(slot);
    this.#supply();
  }

  async reap(options: { all?: boolean } = {}): Promise<number> {
    warnOfUnknownOptions('pool.reap', options, { all: true });
    if (options.all && this.#ceiling === 1)
      throw invalidOption('Closing all would lose this database.');
    if (options.all) for (const slot of this.#slots) slot.openedAt = -Infinity;
    const { initial, idleTimeoutMs, checkAfterMs } = this.waitLimits;
    const now = systemClock.monotonic();
    const idle = this.#idle.splice(0);
    const checks = idle.map((slot) => {
      if (this.size > initial && now - slot.idleSince >= idleTimeoutMs) return this.#discard(slot);
      if (now - slot.checkedAt < checkAfterMs) return this.#offer(slot, now);
      return this.#afterwards(slot, this.#opener.ping(slot));
    });
    await Promise.all(checks);
    this.#idle.sort((a, b) => a.idleSince - b.idleSince);
    const reaped = idle.filter((slot) => !this.#slots.has(slot)).length;
    const missing = this.#onDrained ? 0 : Math.min(initial, this.max) - this.size - this.#opening;
    await Promise.all(Array.from({ length: Math.max(0, missing) }, () => this.#grow()));
    return reaped;
  }

  /** Serves those who already wait. Gives where the sessions that were never returned came from. */
  async close(graceMs: number): Promise<Error[]> {
    this.#reaper?.cancel();
    let grace: Timer | undefined;
    await new Promise<void>((resolve) => {
      this.#onDrained = resolve;
      grace = systemClock.setTimer(graceMs, resolve);
      this.#checkDrained();
    });
    grace?.cancel();
    this.#retry?.cancel();
    this.#opener.stop();
    this.#queue.rejectAll(closedError());
    for (const slot of this.#idle.splice(0)) this.#discard(slot);
    const held = [...this.#slots];
    for (const slot of held) this.#discard(slot, (slot.cutOff = closedError()));
    // One that is still opening would touch SQLite's files after the close.
    const timeout = { clock: systemClock, ms: OPENING_WAIT_MS, error: closedError };
    await waitFor(Promise.allSettled(this.#growing), { timeout }).catch(() => {});
    await Promise.all(this.#closing);
    return held.flatMap((slot) => slot.acquiredAt ?? []);
  }

  /** None while the best candidate has to be checked first. */
  #takeIdle(): PoolSlot | undefined {
    for (let slot; (slot = this.#idle.at(-1)); this.#idle.pop()) {
      const now = systemClock.monotonic();
      if (this.#isFit(slot, now)) {
        if (now - slot.checkedAt >= this.waitLimits.checkAfterMs) return undefined;
        slot.connection.keepProcessAlive?.(true);
        return this.#idle.pop();
      }
      this.#discard(slot);
    }
    return undefined;
  }

  /** Sees to it that a connection is on its way for each waiting call, as far as there is room. */
  #supply(): void {
    while (this.#queue.length > this.#opening + this.#checking) {
      const slot = this.#idle.pop();
      if (slot) void this.#afterwards(slot, this.#opener.ping(slot));
      else if (this.size + this.#opening < this.max && !this.#retry) void this.#grow();
      else return;
    }
  }

  async #afterwards(slot: PoolSlot, upkeep: Promise<unknown>): Promise<void> {
    this.#checking++;
    slot.connection.keepProcessAlive?.(true);
    await upkeep;
    this.#checking--;
    // Whatever the reason, a transaction that could not be ended must not reach the next user.
    if (slot.needsReset) await slot.connection.close(closedError());
    this.#offer(slot, systemClock.monotonic());
  }

  #offer(slot: PoolSlot, now: number): void {
    if (!this.#isFit(slot, now) || this.size > this.max) {
      this.#discard(slot);
      this.#supply();
    } else if (!this.#serve(slot)) {
      // An idle database does not keep the process alive.
      slot.connection.keepProcessAlive?.(false);
      this.#idle.push(slot);
    }
    this.#checkDrained();
  }

  #serve(slot: PoolSlot): boolean {
    const { isNextQuick } = this.#queue;
    if (!this.#queue.serve(slot)) return false;
    if (!isNextQuick || !this.#sharing.open(slot)) return true;
    // No more than an even share of the load, so that every connection has work.
    const share = Math.floor((this.#queue.length + this.#sharing.count) / this.max);
    while (slot.sharers < share && this.#queue.isNextQuick && this.#sharing.join())
      this.#queue.serve(slot);
    return true;
  }

  #isFit(slot: PoolSlot, now: number): boolean {
    return slot.connection.isOpen && now - slot.openedAt < this.waitLimits.maxLifetimeMs;
  }

  async #open(): Promise<PoolSlot> {
    this.#opening++;
    const slot = await this.#opener
      .open({ onClose: () => this.#dropDead() })
      .finally(() => this.#opening--);
    this.#lastFailure = undefined;
    this.#slots.add(slot);
    // It serves one call even if its lifetime is shorter than the time it took to open.
    if (!this.#queue.serve(slot)) this.giveBack(slot);
    return slot;
  }

  async #grow(): Promise<void> {
    const opening = this.#open();
    this.#growing.add(opening);
    try {
      await opening;
    } catch (error) {
      this.#lastFailure = toError(error);
      this.#log.debug({ err: error }, 'cannot connect');
      // With others open, the server may only be full, and one of those will come free.
      if (this.size === 0) this.#queue.rejectAll(this.#lastFailure);
      else this.#planRetry();
      this.#checkDrained();
    } finally {
      this.#growing.delete(opening);
    }
  }

  #planRetry(): void {
    this.#retry ??= systemClock.setTimer(RETRY_MS, () => {
      this.#retry = undefined;
      this.#supply();
    });
  }

  #planReaping(): void {
    if (this.#onDrained) return;
    this.#reaper = systemClock.setTimer(this.waitLimits.reapIntervalMs, () => {
      this.#planReaping();
      void this.reap();
    });
    this.#reaper.unref?.();
  }

  #dropDead(): void {
    const index = this.#idle.findIndex(({ connection }) => !connection.isOpen);
    if (index >= 0) this.#discard(this.#idle.splice(index, 1)[0] as PoolSlot);
  }

  #discard(slot: PoolSlot, error?: Error): void {
    if (!this.#slots.delete(slot)) return;
    slot.connection.keepProcessAlive?.(true);
    const closing = slot.connection.close(error).then(() => void this.#closing.delete(closing));
    this.#closing.add(closing);
  }

  #checkDrained(): void {
    if (this.#onDrained && this.#queue.length === 0 && this.size === this.#idle.length)
      this.#onDrained();
  }

  #timeoutError(): FerruleError {
    const message =
      `No connection to ${this.#opener.name} became free in ${this.waitLimits.acquireTimeoutMs} ` +
      `ms; ${this.active} of ${this.max} are in use. Inside a transaction or a session, use its ` +
      'own handle rather than the database. Otherwise release sessions sooner or raise pool.max.';
    const failure = this.#lastFailure ? ` ${this.#lastFailure.message}` : '';
    return new FerruleError('DB_POOL_TIMEOUT', message + failure, { cause: this.#lastFailure });
  }
}
