import { createContextValues } from '@connectrpc/connect';
import type { CallDetails } from '@ferrule/base/internal';
import type { HttpRequest, HttpResponse } from '@ferrule/http';
import { CALL, REQUEST, urlOf } from './call-context.js';
import type { Procedure } from './procedures.js';

/** Has Connect serve a call in its own protocol, and gives the body. */
export async function serveConnectCall(
  { connectHandler }: Procedure,
  request: HttpRequest,
  response: HttpResponse,
  details: CallDetails,
): Promise<AsyncIterable<Uint8Array> | undefined> {
  const { method, version, signal } = request;
  const answer = await connectHandler({
    httpVersion: version,
    url: urlOf(request),
    method,
    header: new Headers([...request.headers]),
    body: request.body,
    signal,
    contextValues: createContextValues().set(REQUEST, request).set(CALL, details),
  });
  if (answer.status === 200) details.code ??= 0;
  response.status = answer.status;
  for (const [name, value] of answer.header ?? []) response.headers.append(name, value);
  return answer.body;
}
