import { once } from 'node:events';
import { lstat, unlink } from 'node:fs/promises';
import { connect, createServer, type AddressInfo, type Server } from 'node:net';
import type { Duplex } from 'node:stream';
import { FerruleError, type Logger } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import type { Url } from '@ferrule/url';
import { describeSystemError } from '../errors.js';
import { SOCKET_OPTIONS, toEndpoint, type Endpoint } from '../sockets/endpoint.js';
import { memoryListeners } from '../sockets/memory.js';

export interface Binding {
  /** With the port that the system chose. */
  url: Url;
  /** Stops accepting. */
  close(): void;
}

// A fleet of devices reconnects all at once. The system lowers this to its own maximum.
const BACKLOG = 4096;

/** Starts to accept the sockets that arrive at a URL. One of the system's comes paused. */
export async function bind(
  url: Url,
  accept: (stream: Duplex) => void,
  log: Logger,
): Promise<Binding> {
  const endpoint = toEndpoint(url);
  try {
    if (endpoint.transport === 'memory') return bindMemory(url, endpoint.name, accept);
    const server = createServer({ ...SOCKET_OPTIONS, pauseOnConnect: true }, accept);
    await startServer(server, endpoint);
    server.on('error', (err) => log.error({ err }, 'could not accept a connection'));
    const port = endpoint.transport === 'tcp' ? (server.address() as AddressInfo).port : undefined;
    return { url: port === undefined ? url : url.with({ port }), close: () => server.close() };
  } catch (thrown) {
    const cause: NodeJS.ErrnoException = toError(thrown);
    const code = cause.code === 'EADDRINUSE' ? 'NET_ADDRESS_IN_USE' : 'NET_LISTEN_FAILED';
    const message = `Cannot listen on ${url.redacted}: ${describeSystemError(cause)}.`;
    throw new FerruleError(code, message, { cause });
  }
}

function bindMemory(url: Url, name: string, accept: (stream: Duplex) => void): Binding {
  if (memoryListeners.has(name))
    throw Object.assign(new Error('EADDRINUSE'), { code: 'EADDRINUSE' });
  memoryListeners.set(name, accept);
  return { url, close: () => memoryListeners.delete(name) };
}

async function startServer(
  server: Server,
  endpoint: Exclude<Endpoint, { name: string }>,
): Promise<void> {
  if (endpoint.transport === 'unix') {
    if (await isAbandonedSocket(endpoint.path)) await unlink(endpoint.path);
    server.listen({ path: endpoint.path, backlog: BACKLOG });
  } else {
    const host = endpoint.host === '*' || endpoint.host === '+' ? undefined : endpoint.host;
    server.listen({ host, port: endpoint.port, backlog: BACKLOG });
  }
  await once(server, 'listening');
}

/** A process that was killed leaves its socket's file behind. */
export async function isAbandonedSocket(path: string): Promise<boolean> {
  const file = await lstat(path).catch(() => undefined);
  if (!file?.isSocket()) return false;
  const probe = connect(path);
  const error = await once(probe, 'connect').then(
    () => undefined,
    (thrown: NodeJS.ErrnoException) => thrown,
  );
  probe.destroy();
  return error?.code === 'ECONNREFUSED';
}
