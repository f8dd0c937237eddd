import { isIP } from 'node:net';
import type { Logger } from '@ferrule/base';
import { underFlag } from '@ferrule/base/internal';
import { dial, type AdapterEntry } from '@ferrule/net';
import { parseSocketUrl, readSettings, withoutTunnel, withTls } from '@ferrule/net/internal';
import { Url } from '@ferrule/url';
import { Link } from './link.js';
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

  async connect(
    request: WireRequest,
    url: URL,
    limits: { connectTimeoutMs: number; maxHeadBytes: number },
    signal: AbortSignal,
  ): Promise<Link> {
    const { maxBufferedBytes, clock, log } = this.#options;
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const isSecure = url.protocol === 'https:';
    const target =
      this.#socketUrl ??
      Url.from({ scheme: 'tcp', host, port: Number(url.port || (isSecure ? 443 : 80)) });
    const plain = (this.#isForwarded(request, url) && this.#forwarding?.adapters) || this.#adapters;
    const adapters = isSecure ? this.#secureAdaptersFor(host) : plain;
    const { connectTimeoutMs, maxHeadBytes } = limits;
    return new Link(
      await dial(target, { adapters, connectTimeoutMs, maxBufferedBytes, signal, clock, log }),
      maxHeadBytes,
    );
  }

  #isForwarded({ headers }: WireRequest, url: URL): boolean {
    return this.#forwarding !== undefined && url.protocol === 'http:' && !headers.has('upgrade');
  }

  #secureAdaptersFor(host: string): readonly AdapterEntry[] {
    const { tls } = this.#options;
    if (this.#socketUrl && !isIP(host))
      return withTls(this.#adapters, SECURE, { servername: host, ...tls });
    return (this.#secureAdapters ??= withTls(this.#adapters, SECURE, undefined));
  }
}
