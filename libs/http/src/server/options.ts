import type { CloseOptions, Logger } from '@ferrule/base';
import {
  readLimits,
  underFlag,
  warnOfUnknownOptions,
  type OptionNames,
} from '@ferrule/base/internal';
import { createAccessLog, type AccessLog, type AccessLogOptions } from './access-log.js';
import { proxyTrust, type ProxyTrust } from './request/forwarded.js';
import { Router } from './routing/router.js';

export interface HttpLimits {
  /** The request line and its fields together. Default: 32 KiB. */
  maxHeadBytes: number;
  /** Default: 200. */
  maxHeaderFields: number;
  /** From the first byte of a head to its last. Default: 30 s. */
  headTimeoutMs: number;
  /** A body that is read whole. Default: 10 MiB. */
  maxBodyBytes: number;
  /** Any body, also one that is streamed. Default: no limit. */
  maxUploadBytes: number;
  /** Until the response is committed. Each piece of a streamed upload renews it. Default: 5 minutes. */
  requestTimeoutMs: number;
  /** How long a body may stand still, in either direction. Default: 60 s. */
  bodyIdleTimeoutMs: number;
  /** How long a connection waits for its next request. Default: 75 s. */
  keepAliveTimeoutMs: number;
  /** With 1, no connection is kept alive. Default: 1,000,000. */
  maxRequestsPerConnection: number;
  /** The requests that one HTTP/2 connection runs at a time. Default: 256. */
  maxStreamsPerConnection: number;
  /** Those of all HTTP/2 connections together. Default: 100,000. */
  maxStreams: number;
  /** Default: 128. */
  maxJsonDepth: number;
  /** The fields and files of one form. Default: 10,000. */
  maxFormFields: number;
}

export interface HttpServerOptions extends Partial<HttpLimits> {
  log?: Logger;
  accessLog?: AccessLogOptions;
  /** The addresses or ranges whose `X-Forwarded-*` fields count. `true` trusts whoever connects. */
  trustProxy?: boolean | readonly string[];
  /** Gives each request an `id`, which is logged and sent back as `x-request-id`. Default: false. */
  requestId?: boolean;
  /** Also serves HTTP/2: by ALPN over TLS, and by prior knowledge in plaintext. Default: false. */
  http2?: boolean;
}

/** What an engine needs of an `HttpServer`. */
export interface ServerContext {
  readonly options: HttpServerOptions;
  readonly router: Router;
  readonly limits: HttpLimits;
  readonly log: Logger;
  readonly accessLog: AccessLog | undefined;
  readonly trust: ProxyTrust | undefined;
  /** Each engine's connections, which closing the server drains. */
  readonly groups: Set<{ shutdown(options?: CloseOptions): Promise<void> }>;
  /** Those of HTTP/2. */
  openStreams: number;
  isClosed: boolean;
}

const DEFAULT_LIMITS: HttpLimits = {
  maxHeadBytes: 32 * 1024,
  maxHeaderFields: 200,
  headTimeoutMs: 30_000,
  maxBodyBytes: 10 * 1024 * 1024,
  maxUploadBytes: Infinity,
  requestTimeoutMs: 300_000,
  bodyIdleTimeoutMs: 60_000,
  keepAliveTimeoutMs: 75_000,
  maxRequestsPerConnection: 1_000_000,
  maxStreamsPerConnection: 256,
  maxStreams: 100_000,
  maxJsonDepth: 128,
  maxFormFields: 10_000,
};

const OPTION_NAMES: OptionNames<HttpServerOptions> = {
  ...DEFAULT_LIMITS,
  log: true,
  accessLog: true,
  trustProxy: true,
  requestId: true,
  http2: true,
};

export function createContext(options: HttpServerOptions): ServerContext {
  warnOfUnknownOptions('HttpServer', options, OPTION_NAMES);
  const log = underFlag('http', options.log);
  return {
    options,
    router: new Router(),
    limits: readLimits(DEFAULT_LIMITS, options),
    log,
    accessLog: options.accessLog && createAccessLog(options.accessLog, log),
    trust: proxyTrust(options.trustProxy),
    groups: new Set(),
    openStreams: 0,
    isClosed: false,
  };
}
