import type { Connection } from '@ferrule/net';
import { Link } from '../../client/link.js';
import { DEFAULT_CLIENT_LIMITS } from '../../client/options.js';
import { OutgoingBody } from '../../client/outgoing-body.js';
import { HttpError } from '../../error.js';
import { HttpHeaders } from '../../headers.js';
import type { HttpRequest } from '../request/request.js';
import type { Upgraded } from '../wire.js';

interface Destination {
  link: Link;
  /** Who is there, for the message of a 502. */
  name: string;
  target?: string;
  host?: string | undefined;
  /** Is handed the link afterwards, if that can carry another request. Otherwise it is closed. */
  keep?: (link: Link) => void;
}

// They concern one connection, and the other server has its own.
const HOP_BY_HOP = ['connection', 'keep-alive', 'transfer-encoding', 'expect'];

export function linkOver(connection: Connection): Link {
  return new Link(connection, DEFAULT_CLIENT_LIMITS.maxHeadBytes);
}

/** Has another server answer a request, upgrades too. Sets the response's head, and gives its body. */
export async function forward(
  request: HttpRequest,
  destination: Destination,
): Promise<AsyncIterable<Buffer> | undefined> {
  const { exchange, method, signal } = request;
  const { head, response } = exchange;
  const { link, keep, name, target = head.resource, host = head.host } = destination;
  const headers = forwardedHeaders(request, host);
  headers.set('connection', exchange.canUpgrade ? 'upgrade' : keep ? 'keep-alive' : 'close');
  const { bodyLength } = head;
  const body =
    bodyLength === 0
      ? undefined
      : new OutgoingBody(request.body, bodyLength === 'chunked' ? undefined : bodyLength);
  exchange.output.whenEnded(() => (keep && link.isFree ? keep(link) : link.destroy()));
  // The request's own deadline takes the place of an idle timeout.
  const reply = await link
    .exchangeUntil({ method, target, headers, body }, signal)
    .catch((cause: unknown) => {
      if (cause instanceof HttpError || signal.aborted) throw cause;
      throw new HttpError(502, `${name} gave no answer.`, { cause });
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
}

function endToEnd(headers: HttpHeaders): [name: string, value: string][] {
  return [...headers].filter(([name]) => !HOP_BY_HOP.includes(name));
}

function forwardedHeaders({ headers }: HttpRequest, host?: string): HttpHeaders {
  const forwarded = new HttpHeaders(endToEnd(headers).flat());
  if (host !== headers.get('host') || !headers.has('host'))
    forwarded.set('host', host ?? 'localhost');
  return forwarded;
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
