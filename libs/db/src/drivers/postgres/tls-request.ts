import { FerruleError } from '@ferrule/base';
import { Adapter } from '@ferrule/net';
import { isUnixSocket, type Host } from '../network/hosts.js';
import {
  noTlsError,
  reachServer,
  wantsTls,
  type Route,
  type ServerSocket,
} from '../network/server-socket.js';

const SSL_REQUEST = Buffer.from('0000000804d2162f', 'hex');

/** Asks the server whether it has TLS, and stays shut until it has answered. */
class TlsRequest extends Adapter {
  answer: string | undefined;

  override onOpen(): void {
    this.below.send(SSL_REQUEST);
  }

  override onData(bytes: Buffer): void {
    if (this.answer === 'N') return this.above.onData(bytes);
    if (bytes.length === 0) return;
    // Anything after an S would pass for part of the protected stream.
    this.answer = (this.answer ?? '') + bytes.toString('latin1', 0, 2);
    if (this.answer === 'S' || this.answer === 'N') return this.above.onOpen();
    const message = 'what answers is not PostgreSQL, or it cannot take a connection now';
    throw new FerruleError('DB_OPEN_FAILED', message);
  }
}

/** Dials, settles whether there is TLS, and then runs `handshake`. */
export function reachPostgres<T>(
  route: Route,
  signal: AbortSignal,
  handshake: (socket: ServerSocket['connection']) => Promise<T>,
): Promise<T> {
  const request = new TlsRequest();
  const socketRoute = { ...route, target: withSocketFile(route.target) };
  return reachServer(socketRoute, request, signal, async ({ connection, startTls }) => {
    if (request.answer === 'S') await startTls();
    else if (wantsTls(route) && route.tls.mode === 'always') throw noTlsError();
    else if (request.answer) connection.remove(request);
    return handshake(connection);
  });
}

function withSocketFile(target: Host): Host {
  const { host, port } = target;
  return isUnixSocket(target) ? { host: `${host}/.s.PGSQL.${port}`, port } : target;
}
