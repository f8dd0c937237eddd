import type { ConnectionInfo } from '@ferrule/net';
import { parse as parseCookies } from 'cookie';
import { HttpError } from '../../error.js';
import { HttpHeaders } from '../../headers.js';
import type { Exchange } from '../exchange.js';
import type { Params } from '../routing/handler.js';
import { checkIsForm, readForm } from './form.js';
import { directAddressing, forwardedAddressing, type Addressing } from './forwarded.js';
import { readParts, type FormPart } from './multipart.js';
import { parseRanges, type ByteRange } from './ranges.js';
import { readJson, readText } from './text.js';

const NO_PARAMS = Object.freeze({});

/** A request as a handler sees it. Each part is worked out when it is first asked for. */
export class HttpRequest<P = Params> {
  readonly method: string;
  /** As the client wrote it, without the query. */
  readonly path: string;
  /** The decoded parameters of the route. */
  params: P = NO_PARAMS as P;
  /** @internal */
  readonly exchange: Exchange;
  #headers: HttpHeaders | undefined;
  #query: URLSearchParams | undefined;
  #addressing: Addressing | undefined;
  #bytes: Promise<Buffer> | undefined;

  /** @internal */
  constructor(exchange: Exchange) {
    const { method, resource } = exchange.head;
    const queryStart = resource.indexOf('?');
    this.exchange = exchange;
    this.method = method;
    this.path = queryStart < 0 ? resource : resource.slice(0, queryStart);
  }

  /** The target of the request line, as written. */
  get target(): string {
    return this.exchange.head.target;
  }

  get version(): '1.0' | '1.1' {
    return this.exchange.head.version;
  }

  get headers(): HttpHeaders {
    return (this.#headers ??= new HttpHeaders([...this.exchange.head.fields]));
  }

  /** The fields after a chunked body, once that has been read. */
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

  /** The body as it arrives, of any size. It can be read once. */
  get body(): AsyncIterable<Buffer> {
    return this.#stream();
  }

  /** What `range` asks of this many bytes, in order. Empty if it cannot be met: answer 416. */
  ranges(size: number): ByteRange[] | undefined {
    return parseRanges(this.headers.get('range'), size);
  }

  /** The whole body, up to `maxBodyBytes`. This, `text`, `json` and `form` may be called many times. */
  bytes(): Promise<Buffer> {
    const { body, limits } = this.exchange;
    return (this.#bytes ??=
      body?.readWhole(limits.maxBodyBytes) ?? Promise.resolve(Buffer.alloc(0)));
  }

  /** In the charset of the content type, or else UTF-8. */
  async text(): Promise<string> {
    const type = this.#plainType();
    return readText(await this.bytes(), type);
  }

  async json(): Promise<unknown> {
    this.#plainType();
    return readJson(await this.bytes(), this.exchange.limits.maxJsonDepth);
  }

  /** A form of either kind, with its files in memory. */
  async form(): Promise<FormData> {
    const type = this.#plainType();
    checkIsForm(type);
    return readForm(await this.bytes(), type, this.exchange.limits);
  }

  /** The parts of a multipart form as they arrive, of any size. */
  async *parts(): AsyncIterable<FormPart> {
    yield* readParts(this.body, this.#plainType(), this.exchange.limits);
  }

  get #addressed(): Addressing {
    if (this.#addressing) return this.#addressing;
    const { trust } = this.exchange.server;
    const direct = directAddressing(this.info, this.exchange.head.host);
    return (this.#addressing = trust ? forwardedAddressing(direct, this.headers, trust) : direct);
  }

  async *#stream(): AsyncGenerator<Buffer, void, void> {
    if (this.#bytes) return yield await this.#bytes;
    for await (const bytes of this.exchange.body?.stream() ?? []) {
      this.exchange.renewDeadline();
      yield bytes;
    }
  }

  /** The content type of a body that can be read as it is. */
  #plainType(): string | undefined {
    if (/^(identity)?$/i.test(this.headers.get('content-encoding') ?? ''))
      return this.headers.get('content-type');
    throw new HttpError(415, 'Send the body without a Content-Encoding.');
  }
}
