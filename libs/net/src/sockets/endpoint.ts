import type { Socket } from 'node:net';
import { FerruleError } from '@ferrule/base';
import { Url } from '@ferrule/url';
import { plainAddress, type ConnectionInfo } from '../chain/info.js';

export type Endpoint =
  | { transport: 'tcp'; host: string; port: number }
  | { transport: 'unix'; path: string }
  | { transport: 'memory'; name: string };

export const SOCKET_OPTIONS = {
  allowHalfOpen: true,
  // The chain batches its writes itself.
  noDelay: true,
  // Finds a vanished peer on a streaming connection whose protocol has no heartbeat.
  keepAlive: true,
  keepAliveInitialDelay: 5 * 60_000,
};

// The system would cut a longer path short without a word.
const MAX_UNIX_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

/** Parses the URL of a socket. The path of a Unix socket may be written as it is on disk. */
export function parseSocketUrl(url: string | Url): Url {
  const path = typeof url === 'string' ? /^unix:(?:\/\/)?(.*)/is.exec(url.trim())?.[1] : undefined;
  return path === undefined ? Url.parse(url) : Url.from({ scheme: 'unix', path });
}

export function toEndpoint(url: Url): Endpoint {
  const { scheme, host, port, decodedPath: path } = url;
  if (scheme === 'tcp' || scheme === 'tls') {
    if (host === undefined || port === undefined || url.hosts.length > 1) {
      throw badUrl(url, `write one host and its port, as in ${scheme}://127.0.0.1:7000`);
    }
    return { transport: 'tcp', host, port };
  }
  if (scheme === 'unix') {
    if (path === '' || host !== undefined)
      throw badUrl(url, 'write a path, as in unix:/run/app.sock');
    if (Buffer.byteLength(path) > MAX_UNIX_PATH_BYTES) {
      throw badUrl(url, `the path of a Unix socket has at most ${MAX_UNIX_PATH_BYTES} bytes`);
    }
    return { transport: 'unix', path };
  }
  if (scheme === 'memory') return { transport: 'memory', name: `${url.authority ?? ''}${path}` };
  throw badUrl(url, 'start it with tcp://, tls://, unix: or memory://');
}

export function readAddresses(socket: Socket, info: ConnectionInfo): void {
  info.localAddress = plainAddress(socket.localAddress);
  info.localPort = socket.localPort;
  info.remoteAddress = plainAddress(socket.remoteAddress);
  info.remotePort = socket.remotePort;
}

function badUrl(url: Url, advice: string): FerruleError {
  return new FerruleError('NET_BAD_URL', `"${url.redacted}" names no socket: ${advice}.`);
}
