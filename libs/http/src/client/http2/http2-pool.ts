import type { Clock } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import type { ClientLimits } from '../options.js';
import { WaitingRequests, type Patience } from '../waiting-requests.js';
import { Http2Connection } from './http2-connection.js';
import type { StreamCarrier } from './stream-carrier.js';

export interface StreamNeeds extends Patience {
  connectTimeoutMs: number;
  /** Whether the server is asked in ALPN. Otherwise it is known to speak HTTP/2. */
  negotiates: boolean;
  dial(): Promise<Connection>;
}

/** A stream; else the server has chosen HTTP/1.1, and whoever dialled gets that connection. */
type Outcome = StreamCarrier | Connection | undefined;

/** The HTTP/2 connections to one origin. Another is made only when all are full. */
export class Http2Pool {
  readonly #limits: ClientLimits;
  readonly #onEmpty: () => void;
  readonly #connections = new Set<Http2Connection>();
  readonly #waiting: WaitingRequests<StreamCarrier | 'dial' | undefined>;
  #isDialling = false;

  constructor(limits: ClientLimits, clock: Clock, onEmpty: () => void) {
    this.#limits = limits;
    this.#onEmpty = onEmpty;
    this.#waiting = new WaitingRequests(limits, clock);
  }

  async acquire(needs: StreamNeeds): Promise<Outcome> {
    const grant =
      (this.#waiting.count === 0 && this.#nextGrant()) || (await this.#waiting.wait(needs));
    if (grant !== 'dial') return grant;
    try {
      return await this.#dial(needs);
    } catch (error) {
      // The others would each wait as long again, for the same failure.
      if (!needs.cancellation.reason && this.#connections.size === 0)
        this.#waiting.failAll(toError(error));
      throw error;
    } finally {
      this.#isDialling = false;
      this.#serve();
    }
  }

  closeIdle(): void {
    for (const connection of this.#connections) connection.close();
  }

  async #dial(needs: StreamNeeds): Promise<Outcome> {
    const dialled = await needs.dial();
    if (needs.negotiates && dialled.info.alpn !== 'h2') {
      while (this.#waiting.count > 0) this.#waiting.grantFirst(undefined);
      return dialled;
    }
    const connection = new Http2Connection(dialled, this.#limits);
    await connection.handshake(needs.connectTimeoutMs, needs.cancellation.signal);
    const carrier = connection.reserve();
    this.#connections.add(connection);
    connection.onChange = () => this.#serve();
    return carrier;
  }

  #serve(): void {
    for (const each of this.#connections) if (each.isClosed) this.#connections.delete(each);
    for (let grant; this.#waiting.count > 0 && (grant = this.#nextGrant());)
      this.#waiting.grantFirst(grant);
    if (this.#connections.size === 0 && !this.#isDialling) this.#onEmpty();
  }

  #nextGrant(): StreamCarrier | 'dial' | undefined {
    for (const connection of this.#connections) if (connection.hasRoom) return connection.reserve();
    if (this.#isDialling || this.#connections.size >= this.#limits.maxConnectionsPerOrigin)
      return undefined;
    this.#isDialling = true;
    return 'dial';
  }
}
