import { FerruleError, type Clock, type Logger } from '@ferrule/base';
import { warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import type { AdapterEntry, TlsOptions } from '@ferrule/net';
import type { Credentials } from './auth/authenticator.js';
import type { CookieJar } from './cookie-jar.js';

export interface Timeouts {
  /** For the socket and every handshake. Default: 10 s. */
  connectTimeoutMs: number;
  /** How long a request may stand still: for a free connection, a head or a body. Default: 60 s. */
  idleTimeoutMs: number;
  /** For all of a request, with its redirects and its body. Default: none. */
  timeoutMs: number;
}

export interface RequestLimits extends Timeouts {
  /** A body that is read whole. Default: 64 MiB. */
  maxBodyBytes: number;
  /** A compressed body, even one that is streamed. Default: 256 MiB. */
  maxInflatedBytes: number;
  /** Default: 20. */
  maxRedirects: number;
}

export interface ClientLimits extends RequestLimits {
  /** Default: 64 KiB. */
  maxHeadBytes: number;
  /** Default: 256. */
  maxConnectionsPerOrigin: number;
  /** Those that wait for a connection to one origin. Default: 100,000. */
  maxQueuedRequests: number;
  /** How long an unused connection is kept, unless its server names a shorter time. Default: 30 s. */
  keepAliveTimeoutMs: number;
}

export type HeaderFields =
  | Readonly<Record<string, string | number | readonly string[] | undefined>>
  | Iterable<readonly [name: string, value: string]>;

interface SharedOptions {
  headers?: HeaderFields;
  /** Answers the Basic, Digest or NTLM challenge of the origin that a request names. */
  auth?: Credentials;
  /** Default: `follow`. With `manual`, the redirect is the response. */
  redirect?: 'follow' | 'manual' | 'error';
  /** Whether to ask for gzip, deflate and brotli, and to undo them. Default: true. */
  decompress?: boolean;
}

export interface HttpClientOptions extends SharedOptions, Partial<ClientLimits> {
  adapters?: readonly AdapterEntry[];
  /** For `https` URLs. */
  tls?: TlsOptions;
  /** HTTP/2 where TLS negotiates it. With `prior-knowledge`, also in plaintext. Default: false. */
  http2?: boolean | 'prior-knowledge';
  /** Where to connect whatever a request's host is, such as `unix:/run/app.sock`. */
  socketUrl?: string;
  /** As for `dial`. A body never needs more, but a connection that is upgraded may. */
  maxBufferedBytes?: number;
  /** Without a jar, no cookie is kept. */
  cookies?: CookieJar;
  clock?: Clock;
  log?: Logger;
}

export interface RequestOptions extends SharedOptions, Partial<RequestLimits> {
  /** Default: GET, or POST with a body. */
  method?: string;
  /** A string, bytes, a `Blob`, a form or a stream. Any other value is sent as JSON. */
  body?: unknown;
  signal?: AbortSignal;
}

export const DEFAULT_CLIENT_LIMITS: ClientLimits = {
  connectTimeoutMs: 10_000,
  idleTimeoutMs: 60_000,
  timeoutMs: Infinity,
  maxBodyBytes: 64 * 1024 * 1024,
  maxInflatedBytes: 256 * 1024 * 1024,
  maxRedirects: 20,
  maxHeadBytes: 64 * 1024,
  maxConnectionsPerOrigin: 256,
  maxQueuedRequests: 100_000,
  keepAliveTimeoutMs: 30_000,
};

const CREDENTIALS: OptionNames<Credentials> = { user: true, password: true, upFront: true };

const SHARED_OPTIONS: OptionNames<SharedOptions & RequestLimits> = {
  headers: true,
  auth: true,
  redirect: true,
  decompress: true,
  connectTimeoutMs: true,
  idleTimeoutMs: true,
  timeoutMs: true,
  maxBodyBytes: true,
  maxInflatedBytes: true,
  maxRedirects: true,
};

const CLIENT_OPTIONS: OptionNames<HttpClientOptions> = {
  ...SHARED_OPTIONS,
  ...DEFAULT_CLIENT_LIMITS,
  adapters: true,
  tls: true,
  http2: true,
  socketUrl: true,
  maxBufferedBytes: true,
  cookies: true,
  clock: true,
  log: true,
};

const REQUEST_OPTIONS: OptionNames<RequestOptions> = {
  ...SHARED_OPTIONS,
  method: true,
  body: true,
  signal: true,
};

export function checkClientOptions(options: HttpClientOptions): void {
  warnOfUnknownOptions('HttpClient', options, CLIENT_OPTIONS);
  warnOfUnknownOptions('auth', options.auth, CREDENTIALS);
  if (![undefined, true, false, 'prior-knowledge'].includes(options.http2))
    throw new FerruleError('INVALID_OPTION', "http2 must be true, false or 'prior-knowledge'.");
}

export function checkRequestOptions(options: RequestOptions): void {
  warnOfUnknownOptions('client.request', options, REQUEST_OPTIONS);
  warnOfUnknownOptions('auth', options.auth, CREDENTIALS);
}
