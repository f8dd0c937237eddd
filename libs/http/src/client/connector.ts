import { isIP } from 'node:net';
import type { Logger } from '@ferrule/base';
import { underFlag } from '@ferrule/base/internal';
import { dial, type AdapterEntry, type Connection } from '@ferrule/net';
import {
  parseSocketUrl,
  readSettings,
  withAlpn,
  withoutTunnel,
  withTls,
} from '@ferrule/net/internal';
import { Url } from '@ferrule/url';
import { Http1Connection } from './http1-connection.js';
import type { HttpClientOptions } from './options.js';
import type { WireRequest } from './outgoing-request.js';

// `withTls` looks at the scheme alone.
const SECURE = Url.parse('tls://host:1');

/** Knows the way to an origin: the socket, the adapters, TLS, and a proxy that forwards. */
export class Connector {
  readonly log: Logger;
  readonly #options: HttpClientOptions;
  readonly #adapters: readonly AdapterEntry[];
  readonly #socketUrl: Url | undefined;
  readonly #forwarding: ReturnType<typeof withoutTunnel>;
  #secureAdapters: readonly AdapterEntry[] | undefined;

  constructor(options: HttpClientOptions) {
    const { adapters, maxBufferedBytes } = options;
    this.#options = options;
    this.log = underFlag('http', options.log);
    this.#adapters = readSettings({ adapters, maxBufferedBytes }).adapters;
    this.#socketUrl =
      options.socketUrl === undefined ? undefined : parseSocketUrl(options.socketUrl);
    this.#forwarding = withoutTunnel(this.#adapters);
    // A wrong certificate is an error now, rather than at the first request.
    if (options.tls) this.#secureAdapters = withTls(this.#adapters, SECURE, options.tls);
  }

  /** Names the connections that can carry this request. A tunnel must not get what is meant for a proxy. */
  wayTo(request: WireRequest, url: URL): string {
    return this.#isForwarded(request, url) ? `${url.origin} forwarded` : url.origin;
  }

  /** A proxy gets plain HTTP with an absolute target, and everything else through CONNECT. */
  address(request: WireRequest, url: URL): void {
    if (!this.#isForwarded(request, url)) return;
    const authorization = this.#forwarding?.authorization;
    request.target = url.origin + request.target;
    if (authorization) request.headers.set('proxy-authorization', authorization);
  }

  /** Another protocol can take over only a whole connection. */
  offersHttp2({ headers }: WireRequest, url: URL): boolean {
    const { http2 = false } = this.#options;
    const isOffered = url.protocol === 'https:' ? http2 !== false : http2 === 'prior-knowledge';
    return isOffered && !headers.has('upgrade');
  }

  async connect(
    request: WireRequest,
    url: URL,
    limits: { connectTimeoutMs: number; maxHeadBytes: number },
    signal: AbortSignal,
  ): Promise<Http1Connection> {
    const plain = (this.#isForwarded(request, url) && this.#forwarding?.adapters) || this.#adapters;
    const adapters = url.protocol === 'https:' ? this.#secureAdaptersFor(url) : plain;
    const connection = await this.#dial(url, adapters, limits.connectTimeoutMs, signal);
    return new Http1Connection(connection, limits.maxHeadBytes);
  }

  /** A proxy cannot forward HTTP/2, so plaintext goes through its tunnel too. */
  dialForHttp2(url: URL, connectTimeoutMs: number, signal: AbortSignal): Promise<Connection> {
    const adapters =
      url.protocol === 'https:'
        ? withAlpn(this.#secureAdaptersFor(url), ['h2', 'http/1.1'])
        : this.#adapters;
    return this.#dial(url, adapters, connectTimeoutMs, signal);
  }

  #dial(
    url: URL,
    adapters: readonly AdapterEntry[],
    connectTimeoutMs: number,
    signal: AbortSignal,
  ): Promise<Connection> {
    const { maxBufferedBytes, clock, log } = this.#options;
    const port = Number(url.port || (url.protocol === 'https:' ? 443 : 80));
    const target = this.#socketUrl ?? Url.from({ scheme: 'tcp', host: hostOf(url), port });
    return dial(target, { adapters, connectTimeoutMs, maxBufferedBytes, signal, clock, log });
  }

  #isForwarded({ headers }: WireRequest, url: URL): boolean {
    return this.#forwarding !== undefined && url.protocol === 'http:' && !headers.has('upgrade');
  }

  #secureAdaptersFor(url: URL): readonly AdapterEntry[] {
    const host = hostOf(url);
    const { tls } = this.#options;
    if (this.#socketUrl && !isIP(host))
      return withTls(this.#adapters, SECURE, { servername: host, ...tls });
    return (this.#secureAdapters ??= withTls(this.#adapters, SECURE, undefined));
  }
}

function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}
