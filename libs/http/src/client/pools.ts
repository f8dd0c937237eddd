import type { Clock } from '@ferrule/base';
import type { Connection } from '@ferrule/net';
import type { Carrier } from './carrier.js';
import { Http1Connection } from './http1-connection.js';
import { Http2Pool, type StreamNeeds } from './http2/http2-pool.js';
import { StreamCarrier } from './http2/stream-carrier.js';
import type { ClientLimits } from './options.js';
import { Pool, type ConnectionNeeds } from './pool.js';

export interface Loan {
  carrier: Carrier;
  /** Call it once the carrier has finished. */
  giveBack(): void;
}

/** A client's pools: for each origin and version one, for as long as it has a connection. */
export class Pools {
  readonly #limits: ClientLimits;
  readonly #clock: Clock;
  readonly #http1 = new Map<string, Pool>();
  readonly #http2 = new Map<string, Http2Pool>();

  constructor(limits: ClientLimits, clock: Clock) {
    this.#limits = limits;
    this.#clock = clock;
  }

  async borrowConnection(way: string, needs: ConnectionNeeds): Promise<Loan> {
    const pool = this.#http1Pool(way);
    const carrier = await pool.acquire(needs);
    return { carrier, giveBack: () => pool.release(carrier) };
  }

  /** Gives a connection of HTTP/1.1 instead, if that is what the server chooses. */
  async borrowStream(origin: string, needs: StreamNeeds, other: ConnectionNeeds): Promise<Loan> {
    if (this.#http1.get(origin)?.isOnlyChoice) return this.borrowConnection(origin, other);
    const got = await this.#http2Pool(origin).acquire(needs);
    if (got instanceof StreamCarrier) return { carrier: got, giveBack() {} };
    this.#http1Pool(origin).isOnlyChoice = true;
    return got ? this.#adopt(origin, got, other) : this.borrowConnection(origin, other);
  }

  closeIdle(): void {
    for (const pool of [...this.#http1.values(), ...this.#http2.values()]) pool.closeIdle();
  }

  async #adopt(origin: string, connection: Connection, needs: ConnectionNeeds): Promise<Loan> {
    const connect = async (): Promise<Http1Connection> =>
      new Http1Connection(connection, this.#limits.maxHeadBytes);
    try {
      return await this.borrowConnection(origin, { ...needs, mustBeNew: true, connect });
    } catch (error) {
      connection.destroy();
      throw error;
    }
  }

  #http1Pool(way: string): Pool {
    let pool = this.#http1.get(way);
    if (!pool) {
      pool = new Pool(this.#limits, this.#clock, () => this.#http1.delete(way));
      this.#http1.set(way, pool);
    }
    return pool;
  }

  #http2Pool(origin: string): Http2Pool {
    let pool = this.#http2.get(origin);
    if (!pool) {
      pool = new Http2Pool(this.#limits, this.#clock, () => {
        if (this.#http2.get(origin) === pool) this.#http2.delete(origin);
      });
      this.#http2.set(origin, pool);
    }
    return pool;
  }
}
