import { randomBytes } from 'node:crypto';
import { sql, type Session } from '@ferrule/db';
import { Owned } from '../owned.js';
import type { Storage } from '../storage/open-storage.js';

/** A session at the external broker, which outlives the gateway that holds it. */
export interface Seat {
  number: number;
  clientId: string;
}

// The first keys of PostgreSQL's advisory locks. The second is the number of the seat.
const LOCKS = { owner: 0x46455201, standIn: 0x46455202 };
const ANSWER = { timeoutMs: 10_000 };

/**
 * Shares the seats out among the gateways of one database. A gateway holds a lock for each seat
 * that it serves, and PostgreSQL frees those however the gateway ends.
 */
export class SeatLocks {
  readonly #storage: Storage;
  /** Holds the locks, so it is never handed back to a pool that lives on. */
  #session: Session | undefined;
  #owned = new Owned();
  #own: Seat | undefined;
  /** The seats whose lock of a stand-in this gateway holds. */
  readonly #standsIn = new Set<number>();

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** This gateway's own seat, and then those that it serves because no gateway owns them now. */
  async assigned(): Promise<[own: Seat, ...vacant: Seat[]]> {
    // SQLite has one gateway.
    if (!this.#storage.dialect.isShared) return [(this.#own ??= await this.#seat(1))];
    try {
      const session = this.#session ?? (await this.#claim());
      return [this.#own as Seat, ...(await this.#findVacant(session))];
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const owned = this.#owned;
    this.#owned = new Owned();
    this.#session = undefined;
    this.#standsIn.clear();
    await owned.close();
  }

  async #claim(): Promise<Session> {
    const db = this.#owned.add(await this.#storage.connect({ max: 1 }));
    const session = (this.#session = this.#owned.add(await db.acquire()));
    // After the database was away, the same seat again if it is free.
    if (this.#own && (await tryLock(session, LOCKS.owner, this.#own.number))) return session;
    let number = 1;
    while (!(await tryLock(session, LOCKS.owner, number))) number++;
    this.#own = await this.#seat(number);
    return session;
  }

  async #findVacant(session: Session): Promise<Seat[]> {
    const ownerless = await session.all<Seat>(
      sql`select number, client_id as "clientId" from seats where number not in (
        select objid::int from pg_locks
        where locktype = 'advisory' and classid::bigint = ${LOCKS.owner} and granted
          and database = (select oid from pg_database where datname = current_database()))`,
      ANSWER,
    );
    for (const number of this.#standsIn) {
      if (ownerless.some((seat) => seat.number === number)) continue;
      await session.run(sql`select pg_advisory_unlock(${LOCKS.standIn}, ${number})`, ANSWER);
      this.#standsIn.delete(number);
    }
    for (const { number } of ownerless) {
      if (!this.#standsIn.has(number) && (await tryLock(session, LOCKS.standIn, number)))
        this.#standsIn.add(number);
    }
    return ownerless.filter(({ number }) => this.#standsIn.has(number));
  }

  async #seat(number: number): Promise<Seat> {
    const { writes } = this.#storage;
    const fresh = `ferrule${randomBytes(8).toString('hex')}`;
    await writes.run(sql`insert into seats values (${number}, ${fresh}) on conflict do nothing`);
    const seat = await writes.one<Seat>(
      sql`select number, client_id as "clientId" from seats where number = ${number}`,
    );
    return seat as Seat;
  }

  /** Of the shared subscription. Gateways of another database get a full set of their own. */
  async groupName(): Promise<string> {
    return (await this.#seat(1)).clientId;
  }
}

async function tryLock(session: Session, kind: number, number: number): Promise<boolean> {
  const row = await session.one<{ locked: boolean }>(
    sql`select pg_try_advisory_lock(${kind}, ${number}) as locked`,
    ANSWER,
  );
  return row?.locked === true;
}
