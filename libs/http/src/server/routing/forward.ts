import type { Connection } from '@ferrule/net';
import { Http1Connection } from '../../client/http1-connection.js';
import { DEFAULT_CLIENT_LIMITS } from '../../client/options.js';
import { OutgoingBody } from '../../client/outgoing-body.js';
import type { Reply } from '../../client/round-trip.js';
import { endToEnd, responseEndToEnd } from '../../codec/hop-by-hop.js';
import { HttpError } from '../../error.js';
import { HttpHeaders } from '../../headers.js';
import { REQUEST_ID } from '../request/request-id.js';
import type { HttpRequest } from '../request/request.js';
import type { HttpResponse } from '../response/response.js';
import type { Upgraded } from '../wire.js';

interface Destination {
  link: Http1Connection;
  /** Who is there, for the message of a 502. */
  name: string;
  target?: string;
  host?: string | undefined;
  /** Is handed the link afterwards, if that can carry another request. Otherwise it is closed. */
  keep?: (link: Http1Connection) => void;
}

export function http1Over(connection: Connection): Http1Connection {
  return new Http1Connection(connection, DEFAULT_CLIENT_LIMITS.maxHeadBytes);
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
  const upgrade = exchange.canUpgrade && request.headers.get('upgrade');
  if (upgrade) headers.set('upgrade', upgrade);
  headers.set('connection', upgrade ? 'upgrade' : keep ? 'keep-alive' : 'close');
  const { bodyLength } = head;
  const body =
    bodyLength === 0
      ? undefined
      : new OutgoingBody(request.body, bodyLength === 'unstated' ? undefined : bodyLength);
  if (body)
    body.trailers = () =>
      new HttpHeaders(endToEnd(request.trailers, request.headers.get('connection')).flat());
  exchange.output.whenEnded(() => (keep && link.isFree ? keep(link) : link.destroy()));
  // The request's own deadline takes the place of an idle timeout.
  const reply = await link
    .exchangeUntil({ method, target, headers, body }, signal)
    .catch((cause: unknown) => {
      if (cause instanceof HttpError || signal.aborted) throw cause;
      throw new HttpError(502, `${name} gave no answer.`, { cause });
    });
  response.status = reply.status;
  response.headers.adopt(responseEndToEnd(reply.status, reply.headers));
  const { upgraded } = reply;
  if (!upgraded) {
    exchange.output.flushSoon();
    return relayBody(reply, response);
  }
  signal.addEventListener('abort', () => void upgraded.close());
  exchange.upgradeWith({ takeOver: (client) => join(client, upgraded) });
  return undefined;
}

async function* relayBody(
  { body, headers }: Reply,
  response: HttpResponse,
): AsyncGenerator<Buffer, void, void> {
  yield* body.stream();
  for (const [name, value] of endToEnd(body.trailers ?? [], headers.get('connection')))
    response.trailers.append(name, value);
}

function forwardedHeaders({ headers, exchange }: HttpRequest, host?: string): HttpHeaders {
  const forwarded = new HttpHeaders(endToEnd(headers, headers.get('connection')).flat());
  if (exchange.id !== undefined) forwarded.set(REQUEST_ID, exchange.id);
  if (host !== headers.get('host') || !forwarded.has('host'))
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
