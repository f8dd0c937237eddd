import type { MessageJson } from '../../src/history/stored-message.js';
import { request, RequestError, type RequestOptions } from '../shared/request.js';

export type Message = MessageJson;
export type Payload = Pick<Message, 'payload' | 'encoding'>;

type Query = Record<string, string | number | undefined>;

/** Spaces are written as %20, since the gateway reads a lone plus as MQTT's wildcard. */
export function withQuery(path: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${encodeURIComponent(value)}`],
  );
  return pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
}

/** Odd while the session is being replaced. */
let sessionEpoch = 0;

/** When the session has ended, the page is loaded again, which gives the sign-in page. */
export async function read<Result>(path: string, options?: RequestOptions): Promise<Result> {
  const epoch = sessionEpoch;
  try {
    return (await request<Result>(path, options)).result;
  } catch (error) {
    const isSameSession = epoch === sessionEpoch && epoch % 2 === 0;
    if (error instanceof RequestError && error.status === 401 && isSameSession) location.reload();
    throw error;
  }
}

let csrfToken: string | undefined;

/** Sends a request that needs the session's token. */
export async function write<Result>(
  method: RequestOptions['method'],
  path: string,
  body?: object,
  options?: Pick<RequestOptions, 'signal' | 'timeoutMs'>,
): Promise<Result> {
  const isTokenOld = csrfToken !== undefined;
  csrfToken ??= (await read<{ csrfToken: string | null }>('/api/session')).csrfToken ?? '';
  try {
    return await read(path, { ...options, method, body, headers: { 'x-csrf-token': csrfToken } });
  } catch (error) {
    if (!isTokenOld || !(error instanceof RequestError) || error.status !== 403) throw error;
    // Another tab may have signed in anew.
    csrfToken = undefined;
    return write(method, path, body, options);
  }
}

/** Runs work that ends the session and signs in anew. A 401 in between does not reload the page. */
export async function replaceSession(work: () => Promise<unknown>): Promise<void> {
  sessionEpoch++;
  try {
    await work();
  } finally {
    sessionEpoch++;
    csrfToken = undefined;
  }
}
