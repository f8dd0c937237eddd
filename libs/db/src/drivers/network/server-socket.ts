import { FerruleError } from '@ferrule/base';
import { systemClock, toError, waitFor } from '@ferrule/base/internal';
import { dial, type Adapter, type AdapterEntry, type Connection } from '@ferrule/net';
import type { DriverContext } from '../driver.js';
import { isUnixSocket, socketUrl, type Host } from './hosts.js';
import type { TlsPlan } from './tls-plan.js';

/** The way to one server. */
export interface Route {
  target: Host;
  tls: TlsPlan;
  context: DriverContext;
}

export interface ServerSocket {
  connection: Connection;
  /** Puts TLS where the stand-in is, and resolves after the handshake. */
  startTls(): Promise<void>;
}

// The most that either server takes in one message, which is sent whole.
const MAX_MESSAGE_BYTES = 2 ** 30;

export function wantsTls({ target, tls }: Route): boolean {
  return tls.mode !== 'never' && !isUnixSocket(target);
}

/**
 * Dials, and runs `handshake` under the same deadline. Both protocols agree on TLS in plaintext
 * first, so `standIn` keeps its place in the chain until then.
 */
export async function reachServer<T>(
  route: Route,
  standIn: Adapter,
  signal: AbortSignal,
  handshake: (socket: ServerSocket) => Promise<T>,
): Promise<T> {
  const { target, tls, context } = route;
  const { connectTimeoutMs, log } = context;
  const dueAt = systemClock.monotonic() + connectTimeoutMs;
  const middle: AdapterEntry[] = wantsTls(route) ? [() => standIn] : [];
  const connection = await dial(socketUrl(target), {
    adapters: [...tls.below, ...middle, ...tls.above],
    maxBufferedBytes: MAX_MESSAGE_BYTES,
    connectTimeoutMs,
    signal,
    log,
  });
  const startTls = async (): Promise<void> => connection.replace(standIn, tls.entry).opened();
  const error = (): Error =>
    new FerruleError(
      'NET_CONNECT_TIMEOUT',
      `the server did not answer within ${connectTimeoutMs} ms. Check it, or raise connectTimeoutMs`,
    );
  try {
    const timeout = { clock: systemClock, ms: dueAt - systemClock.monotonic(), error };
    return await waitFor(handshake({ connection, startTls }), { signal, timeout });
  } catch (failure) {
    connection.destroy(toError(failure));
    throw failure;
  }
}

export function noTlsError(): FerruleError {
  const message = 'the server does not offer TLS. Turn it on there, or write sslmode=disable';
  return new FerruleError('DB_OPEN_FAILED', message);
}
