import { systemClock } from '@ferrule/base/internal';
import type { Protocol } from '@ferrule/net';
import { memoryConnections } from '@ferrule/net/internal';
import { fromFetchArguments, toFetchResponse } from '../client/fetch.js';
import { Http1Connection } from '../client/http1-connection.js';
import { DEFAULT_CLIENT_LIMITS } from '../client/options.js';
import { prepareRequest, toWireRequest } from '../client/outgoing-request.js';

/** One request over a connection of its own, so that it meets the same parser as any other. */
export async function fetchInMemory(
  server: Protocol,
  input: string | URL | Request,
  init: RequestInit | undefined,
): Promise<Response> {
  const absolute =
    typeof input === 'string' && input.startsWith('/') ? `http://localhost${input}` : input;
  const { url, options } = await fromFetchArguments(absolute, init);
  const { signal } = options;
  const request = prepareRequest(url, options);
  if (!request.headers.has('connection')) request.headers.set('connection', 'close');
  const secure = request.url.protocol === 'https:';
  const [near, far] = memoryConnections({ transport: 'memory', secure }, systemClock);
  server.accept(far);
  const link = new Http1Connection(near, DEFAULT_CLIENT_LIMITS.maxHeadBytes);
  // The server's own deadline takes the place of an idle timeout.
  const reply = await link.exchangeUntil(toWireRequest(request), signal);
  return toFetchResponse(
    request.method,
    { ...reply, body: reply.body.stream() },
    () => link.destroy(),
    signal,
  );
}
