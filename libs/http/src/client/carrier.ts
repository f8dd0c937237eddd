import type { Connection } from '@ferrule/net';
import type { Cancellation } from './cancellation.js';
import type { WireRequest } from './outgoing-request.js';
import type { Reply } from './round-trip.js';

/** What a request travels on: a connection of HTTP/1.1, or a stream of HTTP/2. */
export interface Carrier {
  readonly connection: Pick<Connection, 'info'>;
  /** Resolves when the latest request is over in both directions. */
  readonly finished: Promise<void>;
  readonly isFree: boolean;
  /** Whether a connection that had served before gave no byte in answer to the latest request. */
  readonly wasStale: boolean;
  /** The cancellation ends the request, or the reading of its response, with its reason. */
  exchange(request: WireRequest, idleTimeoutMs: number, cancellation: Cancellation): Promise<Reply>;
  destroy(error?: Error): void;
}
