import { NEVER_EXPIRES } from '../../codec/packets.js';
import { Refusal } from '../../codec/reasons.js';
import type { Basics } from '../basics.js';
import type { BrokerClient } from '../options.js';
import { MemorySession } from '../stores/memory-storage.js';
import type { SessionOwner, Storage } from '../stores/storage.js';
import { Session, type SessionParts } from './session.js';
import type { Will } from './will.js';

interface Parts extends SessionParts, Pick<Basics, 'clock'> {
  readonly storage: Pick<Storage, 'whenSaved' | 'addSession'>;
}

/** The connection that has a client id now. */
export interface Holder {
  readonly client: BrokerClient;
  /** The place of its CONNECT in the order of arrival. */
  readonly turn: number;
  disconnect(refusal: Refusal): void;
}

/** A connection whose CONNECT is being judged. */
export interface Arrival {
  readonly user: string | undefined;
  turnAway(): void;
}

/** Every session: opened, taken over, left and expired. */
export class Sessions {
  readonly holders = new Map<string, Holder>();
  readonly arrivals = new Set<Arrival>();
  /** Wills from the store that have no session to wait in. */
  readonly strayWills: Will[] = [];
  // By user too, so that nobody can read or end what is kept for another by taking its client id.
  readonly #byOwner = new Map<string, Session>();
  readonly #parts: Parts;
  #turns = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get all(): Iterable<Session> {
    return this.#byOwner.values();
  }

  nextTurn(): number {
    return ++this.#turns;
  }

  find(owner: SessionOwner): Session | undefined {
    return this.#byOwner.get(keyOf(owner));
  }

  /** Ends the connection that has the client's id. Gives its session, unless that is discarded. */
  takeOver(client: BrokerClient, startsClean: boolean): Session | undefined {
    this.holders
      .get(client.id)
      ?.disconnect(new Refusal('sessionTakenOver', 'Another connection has taken this client id.'));
    const old = this.find(client);
    if (!startsClean) return old;
    if (old) void this.#end(old);
    return undefined;
  }

  open(
    client: BrokerClient,
    startsClean: boolean,
    expirySeconds: number,
  ): { session: Session; isResumed: boolean } {
    const { limits } = this.#parts;
    const resumed = this.takeOver(client, startsClean);
    if (!resumed && this.#byOwner.size >= limits.maxSessions) {
      throw new Refusal('quotaExceeded', 'The broker has as many sessions as maxSessions allows.');
    }
    const session = resumed ?? this.#create(client, expirySeconds > 0);
    session.expiry?.cancel();
    session.delayedWill?.cancel();
    session.expiry = session.delayedWill = undefined;
    session.expirySeconds = expirySeconds;
    session.record.save(expirySeconds, undefined);
    return { session, isResumed: resumed !== undefined };
  }

  add(session: Session): Session {
    this.#parts.stats.sessions = this.#byOwner.set(keyOf(session), session).size;
    return session;
  }

  hold(session: Session, holder: Holder): void {
    session.isConnected = true;
    this.#parts.stats.connectedClients = this.holders.set(session.id, holder).size;
  }

  leave(session: Session, will: Will | undefined): void {
    const now = this.#parts.clock.now();
    this.holders.delete(session.id);
    this.#parts.stats.connectedClients = this.holders.size;
    session.isConnected = false;
    session.sender.detach();
    session.delayedWill = will;
    if (session.expirySeconds === 0) return void this.#end(session);
    session.record.save(session.expirySeconds, now);
    this.expire(session);
    if (will?.delaySeconds === 0) will.publish();
    else will?.publishAt(now + 1000 * will.delaySeconds);
  }

  /** Counts from now, or from the time of leaving that the store has. */
  expire(session: Session, storedAt?: number): void {
    const { clock, expiry } = this.#parts;
    if (session.expirySeconds === NEVER_EXPIRES) return;
    const ms = 1000 * session.expirySeconds;
    const end = (): void => void this.#end(session);
    // A timer even for one that is overdue, so that no hook runs before `openBroker` has returned.
    session.expiry =
      storedAt === undefined ? clock.setTimer(ms, end) : expiry.setTimer(storedAt, ms, end);
  }

  /** Ends all that a user has here, and publishes the wills. Gives a promise for each session. */
  endAllOf(user: string): Promise<void>[] {
    const refusal = new Refusal('administrativeAction', "The user's sessions have been ended.");
    for (const arrival of this.arrivals) if (arrival.user === user) arrival.turnAway();
    const sessions = [...this.all].filter((session) => session.user === user);
    const endings = sessions.map(async (session) => {
      if (session.isConnected) this.holders.get(session.id)?.disconnect(refusal);
      if (this.find(session) === session) await this.#end(session);
    });
    for (const will of this.strayWills) if (will.client.user === user) will.publish();
    return endings;
  }

  /** A stored session stays for the next broker. One in memory ends here, and its will is published. */
  close(): void {
    for (const will of this.strayWills) will.stopTimer();
    for (const session of this.#byOwner.values()) {
      if (!session.record.isStored) void this.#end(session);
      session.expiry?.cancel();
      session.delayedWill?.stopTimer();
    }
  }

  #create(owner: SessionOwner, isPersistent: boolean): Session {
    const parts = this.#parts;
    const record = isPersistent ? parts.storage.addSession(owner) : new MemorySession(parts);
    return this.add(new Session(owner, record, parts));
  }

  #end(session: Session): Promise<void> | undefined {
    this.#byOwner.delete(keyOf(session));
    this.#parts.stats.sessions = this.#byOwner.size;
    return session.end();
  }
}

/** Neither part can hold a NUL. */
function keyOf({ id, user }: SessionOwner): string {
  return user === undefined ? id : `${id}\0${user}`;
}
