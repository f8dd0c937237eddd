import type { Clock } from '@ferrule/base';
import type { Connection, ConnectionInfo } from '@ferrule/net';
import type { HttpHeaders } from '../headers.js';

/** Another protocol, waiting for a request's connection. */
export interface Upgrade {
  takeOver(connection: Connection): Upgraded;
}

/** The protocol that a connection was upgraded to. */
export interface Upgraded {
  readonly signal: AbortSignal;
  /** Ends it because its client is no longer allowed to have it. */
  revoke(): void;
}

/** An engine's side of one response. `type` counts only if the headers state none. */
export interface Wire {
  readonly info: ConnectionInfo;
  readonly clock: Clock;
  readonly isShuttingDown: boolean;
  /** Whether trailers can follow a head that states this length. Only then does `send` take any. */
  canSendTrailers(length: number | undefined): boolean;
  /** Sends a whole response. For HEAD, `length` is that of the body left out. */
  send(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
    body: string | Buffer,
    trailers?: HttpHeaders,
  ): void;
  /** Sends the head of a response whose body follows. */
  start(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
  ): void;
  /** False means: wait for `drained`. The bytes are never empty. */
  write(bytes: Buffer): boolean;
  drained(): Promise<void>;
  end(trailers: HttpHeaders | undefined): void;
  /** Closes the connection or resets the stream, which tells the client that it lacks the rest. */
  cut(error: Error): void;
  switchProtocols(headers: HttpHeaders, upgrade: Upgrade): Upgraded;
}
