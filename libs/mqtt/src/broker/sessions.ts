import type { Clock } from '@ferrule/base';
import { Refusal } from '../codec/reasons.js';
import type { BrokerCore } from './core.js';
import { Session } from './session.js';

export const NEVER_EXPIRES = 0xffff_ffff;

interface Parting {
  clock: Clock;
  expirySeconds: number;
  will: { delaySeconds: number; publish(): void } | undefined;
}

/** Every session by its client id: opened, taken over, left and expired. */
export class Sessions {
  readonly #byId = new Map<string, Session>();
  readonly #core: BrokerCore;

  constructor(core: BrokerCore) {
    this.#core = core;
  }

  open(
    id: string,
    user: string | undefined,
    startsClean: boolean,
  ): { session: Session; isResumed: boolean } {
    const takenOver = 'Another connection has taken this client id.';
    this.#byId.get(id)?.holder?.disconnect(new Refusal('sessionTakenOver', takenOver));
    const old = this.#byId.get(id);
    // Another user must not read what was queued for this one.
    if (old && !startsClean && old.user === user) {
      old.stopTimers();
      return { session: old, isResumed: true };
    }
    if (old) this.#end(old);
    if (this.#byId.size >= this.#core.limits.maxSessions) {
      throw new Refusal('quotaExceeded', 'The broker has as many sessions as maxSessions allows.');
    }
    const session = new Session(id, user, this.#core);
    this.#byId.set(id, session);
    return { session, isResumed: false };
  }

  leave(session: Session, { clock, expirySeconds, will }: Parting): void {
    session.holder = undefined;
    session.outbox.detach();
    if (will?.delaySeconds === 0) will.publish();
    else if (will) {
      const timer = clock.setTimer(will.delaySeconds * 1000, () => {
        session.delayedWill = undefined;
        will.publish();
      });
      session.delayedWill = { timer, publish: will.publish };
    }
    if (expirySeconds === 0) this.#end(session);
    else if (expirySeconds !== NEVER_EXPIRES) {
      session.expiry = clock.setTimer(expirySeconds * 1000, () => this.#end(session));
    }
  }

  endAll(): void {
    for (const session of this.#byId.values()) this.#end(session);
  }

  #end(session: Session): void {
    this.#byId.delete(session.id);
    session.end();
  }
}
