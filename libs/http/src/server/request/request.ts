import { warnOfUnknownOptions } from '@ferrule/base/internal';
import type { ConnectionInfo } from '@ferrule/net';
import { parse as parseCookies } from 'cookie';
import { HttpHeaders } from '../../headers.js';
import type { Exchange } from '../exchange.js';
import type { Params } from '../routing/handler.js';
import { checkIsForm, readForm } from './form.js';
import { directAddressing, forwardedAddressing, type Addressing } from './forwarded.js';
import { readParts, type FormPart } from './multipart.js';
import { parseRanges, type ByteRange } from './ranges.js';
import type { DefaultScopeTypes, RequestScope, ScopeTypes } from './request-scope.js';
import { readJson, readText } from './text.js';

const NO_PARAMS = Object.freeze({});
const BYTES_OPTIONS = { decompress: true };

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging,
   @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars --
   The class implements these members, but must not declare them: see RequestScope. */
export interface HttpRequest<
  P = Params,
  Types extends ScopeTypes = DefaultScopeTypes,
> extends RequestScope<Types> {}

/** A request as a handler sees it. Each part is worked out when it is first asked for. */
export class HttpRequest<P = Params, Types extends ScopeTypes = DefaultScopeTypes> {
  /* eslint-enable */
  readonly method: string;
  /** As the client wrote it, without the query. */
  readonly path: string;
  /** The decoded parameters of the route. */
  params: P = NO_PARAMS as P;
  /** @internal */
  readonly exchange: Exchange;
  /** @internal */
  route?: Types['route'] = undefined;
  #headers: HttpHeaders | undefined;
  #query: URLSearchParams | undefined;
  #addressing: Addressing | undefined;
  #assignedLog: { value: Types['log'] } | undefined;

  /** @internal */
  constructor(exchange: Exchange) {
    const { method, resource } = exchange.head;
    const queryStart = resource.indexOf('?');
    this.exchange = exchange;
    this.method = method;
    this.path = queryStart < 0 ? resource : resource.slice(0, queryStart);
  }

  /** @internal */
  get log(): Types['log'] {
    return this.#assignedLog ? this.#assignedLog.value : this.exchange.requestLog;
  }

  /** @internal */
  set log(value: Types['log']) {
    this.#assignedLog = { value };
  }

  /** The target of the request line, as written, but with raw UTF-8 escaped. */
  get target(): string {
    return this.exchange.head.target;
  }

  get version(): '1.0' | '1.1' | '2' {
    return this.exchange.head.version;
  }

  get headers(): HttpHeaders {
    return (this.#headers ??= new HttpHeaders([...this.exchange.head.fields]));
  }

  /** The fields after the body, once that has been read. */
  get trailers(): HttpHeaders {
    return this.exchange.body?.trailers ?? new HttpHeaders();
  }

  get query(): URLSearchParams {
    return (this.#query ??= new URLSearchParams(
      this.exchange.head.resource.slice(this.path.length),
    ));
  }

  get scheme(): 'http' | 'https' {
    return this.#addressed.scheme;
  }

  /** The name or address that the client asked for, in lower case, without port or brackets. */
  get host(): string | undefined {
    return (
      this.#addressed.authority
        ?.replace(/:\d*$/, '')
        .replace(/^\[|\]$/g, '')
        .toLowerCase() || undefined
    );
  }

  /** The port that the client asked for, or that of the scheme. */
  get port(): number {
    return Number(
      /:(\d+)$/.exec(this.#addressed.authority ?? '')?.[1] ?? (this.scheme === 'https' ? 443 : 80),
    );
  }

  /** Scheme, host and port, such as `https://example.org`. */
  get origin(): string | undefined {
    return URL.parse(`${this.scheme}://${this.#addressed.authority ?? ''}`)?.origin;
  }

  get remoteAddress(): string | undefined {
    return this.#addressed.remoteAddress;
  }

  get remotePort(): number | undefined {
    return this.#addressed.remotePort;
  }

  /** The connection itself, whatever a proxy says: its addresses and its TLS. */
  get info(): ConnectionInfo {
    return this.exchange.wire.info;
  }

  /** Whether a browser sent this on behalf of a page from another host or port. */
  get isCrossOrigin(): boolean {
    const origin = this.headers.get('origin');
    if (origin === undefined) return false;
    const page = URL.parse(origin);
    if (!page?.host || (this.scheme === 'https' && page.protocol !== 'https:')) return true;
    // The page's scheme, because a proxy in front may have ended TLS.
    return page.host !== URL.parse(`${page.protocol}//${this.#addressed.authority ?? ''}`)?.host;
  }

  /** Decoded. Of two with one name, the first counts. */
  get cookies(): Readonly<Record<string, string | undefined>> {
    return parseCookies(this.headers.get('cookie') ?? '');
  }

  /** What the client gave for Basic authentication. */
  get credentials(): { user: string; password: string } | undefined {
    const encoded = /^basic +([\w+/=-]+)$/i.exec(this.headers.get('authorization') ?? '')?.[1];
    const text = Buffer.from(encoded ?? '', 'base64').toString();
    const colon = text.indexOf(':');
    return colon < 0 ? undefined : { user: text.slice(0, colon), password: text.slice(colon + 1) };
  }

  /** Aborts when the client goes away or the deadline passes before the response has ended. */
  get signal(): AbortSignal {
    return this.exchange.signal;
  }

  /** The body as it arrives, up to `maxUploadBytes`. It can be read once. */
  get body(): AsyncIterable<Buffer> {
    return this.exchange.content.stream();
  }

  /** What `range` asks of this many bytes, in order. Empty if it cannot be met: answer 416. */
  ranges(size: number): ByteRange[] | undefined {
    return parseRanges(this.headers.get('range'), size);
  }

  /**
   * The whole body, up to `maxBodyBytes`, as it was sent unless `decompress` is set. This, `text`,
   * `json` and `form` may be called many times. The other three always decompress.
   */
  bytes(options?: { decompress?: boolean }): Promise<Buffer> {
    warnOfUnknownOptions('request.bytes', options, BYTES_OPTIONS);
    return options?.decompress ? this.exchange.content.decoded() : this.exchange.content.sent();
  }

  /** In the charset of the content type, or else UTF-8. */
  async text(): Promise<string> {
    return readText(await this.exchange.content.decoded(), this.headers.get('content-type'));
  }

  async json(): Promise<unknown> {
    return readJson(await this.exchange.content.decoded(), this.exchange.limits.maxJsonDepth);
  }

  /** A form of either kind, with its files in memory. */
  async form(): Promise<FormData> {
    const type = this.headers.get('content-type');
    checkIsForm(type);
    return readForm(await this.exchange.content.decoded(), type, this.exchange.limits);
  }

  /** The parts of a multipart form as they arrive, up to `maxUploadBytes` in all. */
  async *parts(): AsyncIterable<FormPart> {
    const { content, limits } = this.exchange;
    yield* readParts(content.decodedStream(), this.headers.get('content-type'), limits);
  }

  get #addressed(): Addressing {
    if (this.#addressing) return this.#addressing;
    const { trust } = this.exchange.server;
    const direct = directAddressing(this.info, this.exchange.head.host);
    return (this.#addressing = trust ? forwardedAddressing(direct, this.headers, trust) : direct);
  }
}
