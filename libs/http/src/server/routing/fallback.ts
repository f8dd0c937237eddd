import type { Server } from 'node:http';
import { fromNodeServer, type Connection } from '@ferrule/net';
import { memoryConnections } from '@ferrule/net/internal';
import { Link } from '../../client/link.js';
import { DEFAULT_CLIENT_LIMITS } from '../../client/options.js';
import { OutgoingBody } from '../../client/outgoing-body.js';
import { HttpError } from '../../error.js';
import { HttpHeaders } from '../../headers.js';
import type { HttpRequest } from '../request/request.js';
import type { Upgraded } from '../wire.js';
import { checkForeignPath } from './foreign-path.js';
import type { Handler } from './handler.js';

// They concern one connection, and the other server has its own.
const HOP_BY_HOP = ['connection', 'keep-alive', 'transfer-encoding', 'expect'];

/** Passes a request to a `node:http` server in memory, so that middleware wraps its answer too. */
export function fallbackTo(server: Server): Handler {
  const protocol = fromNodeServer(server);
  return async (request, response) => {
    checkForeignPath(request.path);
    const { exchange, method, signal, scheme, remoteAddress, remotePort } = request;
    const info = { ...request.info, remoteAddress, remotePort, secure: scheme === 'https' };
    const [near, far] = memoryConnections(info, exchange.clock);
    protocol.accept(far);
    const link = new Link(near, DEFAULT_CLIENT_LIMITS.maxHeadBytes);
    const { bodyLength, resource: target } = exchange.head;
    const body =
      bodyLength === 0
        ? undefined
        : new OutgoingBody(request.body, bodyLength === 'chunked' ? undefined : bodyLength);
    exchange.output.whenEnded(() => link.destroy());
    // The request's own deadline takes the place of an idle timeout.
    const reply = await link
      .exchange({ method, target, headers: forwardedHeaders(request), body }, Infinity, signal)
      .catch((cause: unknown) => {
        if (cause instanceof HttpError || signal.aborted) throw cause;
        throw new HttpError(502, 'The fallback server gave no answer.', { cause });
      });
    response.status = reply.status;
    response.headers.adopt(endToEnd(reply.headers));
    const { upgraded } = reply;
    if (!upgraded) {
      exchange.output.flushSoon();
      return reply.body.stream();
    }
    signal.addEventListener('abort', () => void upgraded.close());
    exchange.upgradeWith({ takeOver: (client) => join(client, upgraded) });
    return undefined;
  };
}

function endToEnd(headers: HttpHeaders): [name: string, value: string][] {
  return [...headers].filter(([name]) => !HOP_BY_HOP.includes(name));
}

function forwardedHeaders({ headers, exchange }: HttpRequest): HttpHeaders {
  const forwarded = new HttpHeaders(endToEnd(headers).flat());
  if (exchange.head.host !== headers.get('host') || !headers.has('host'))
    forwarded.set('host', exchange.head.host ?? 'localhost');
  return forwarded.set('connection', exchange.canUpgrade ? 'upgrade' : 'close');
}

function join(client: Connection, server: Connection): Upgraded {
  client.streaming = true;
  for (const [from, to] of [
    [client, server],
    [server, client],
  ] as const) {
    from.listen({
      onData: (bytes) => to.send(bytes) || to.drained(),
      onEnd: () => to.end(),
      onShutdown: () => from.close(),
      onClose: () => to.close(),
    });
  }
  return { signal: client.signal, revoke: () => void client.close() };
}
