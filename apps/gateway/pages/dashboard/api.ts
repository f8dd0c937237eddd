import { request, RequestError, type RequestOptions } from '../shared/request.js';

export interface Reading {
  topic: string;
  time: string;
  payload: string;
  encoding: 'utf8' | 'base64';
}

export interface Message extends Reading {
  id: number;
  client: string | null;
  qos: number;
  retain: boolean;
}

export interface Settings {
  mqtt: { url: string }[];
  broker: 'own' | 'external';
  demo: boolean;
}

type Query = Record<string, string | number | undefined>;

/** Spaces are written as %20, since the gateway reads a lone plus as MQTT's wildcard. */
export function withQuery(path: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${encodeURIComponent(value)}`],
  );
  return pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
}

/** When the session has ended, the page is loaded again, which gives the sign-in page. */
export async function read<Result>(path: string, options?: RequestOptions): Promise<Result> {
  try {
    return (await request<Result>(path, options)).result;
  } catch (error) {
    if (error instanceof RequestError && error.status === 401) location.reload();
    throw error;
  }
}

/** The token is asked for each time, because another tab may have signed in anew. */
export async function write<Result>(
  method: RequestOptions['method'],
  path: string,
  body?: object,
): Promise<Result> {
  const { csrfToken } = await read<{ csrfToken: string | null }>('/api/session');
  return read(path, { method, body, headers: { 'x-csrf-token': csrfToken ?? '' } });
}
