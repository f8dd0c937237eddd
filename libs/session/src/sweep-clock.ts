import { ClockGuard, type Logger } from '@ferrule/base';
import { NEVER } from './expiry.js';

// A sleeping machine's clock jumps too, and the ends of its sessions should still be reported.
const MAX_FOLLOWED_JUMP_MS = 2 * 24 * 60 * 60_000;

/** The time by which sessions are deleted. After a long jump ahead it lags for a day. */
export class SweepClock {
  readonly #guard: ClockGuard;

  /** `last` is the stored session that ends last. Only if it has ended is the clock in doubt. */
  constructor(last: { accessedAt: number; expiresAt: number } | undefined, log: Logger) {
    // One that never ends says nothing of the others.
    const isInDoubt = last && (last.expiresAt <= Date.now() || last.expiresAt === NEVER);
    const lastSeenAt = isInDoubt ? last.accessedAt : undefined;
    this.#guard = new ClockGuard({ lastSeenAt, log });
  }

  now(): number {
    const [guarded, system] = [this.#guard.now(), Date.now()];
    return system - guarded > MAX_FOLLOWED_JUMP_MS ? guarded : system;
  }

  close(): Promise<void> {
    return this.#guard.close();
  }
}
