import { FerruleError } from '@ferrule/base';
import { parseJson } from '@ferrule/base/internal';
import { parse as parseCookies } from 'cookie';
import { HttpError } from '../error.js';
import { HttpHeaders } from '../headers.js';
import type { Exchange } from './exchange.js';
import type { Params } from './handler.js';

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

  get query(): URLSearchParams {
    return (this.#query ??= new URLSearchParams(
      this.exchange.head.resource.slice(this.path.length),
    ));
  }

  get scheme(): 'http' | 'https' {
    return this.exchange.session.connection.info.secure ? 'https' : 'http';
  }

  /** The host that the client addressed, with the port if it named one. */
  get host(): string | undefined {
    return this.exchange.head.host || undefined;
  }

  get remoteAddress(): string | undefined {
    return this.exchange.session.connection.info.remoteAddress;
  }

  /** Whether a browser sent this on behalf of a page from another host or port. */
  get isCrossOrigin(): boolean {
    const origin = this.headers.get('origin');
    if (origin === undefined) return false;
    const page = URL.parse(origin);
    if (!page?.host || (this.scheme === 'https' && page.protocol !== 'https:')) return true;
    // The page's scheme, because a proxy in front may have ended TLS.
    return page.host !== URL.parse(`${page.protocol}//${this.host ?? ''}`)?.host;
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

  /** Aborts when the client goes away before the response has ended. */
  get signal(): AbortSignal {
    return this.exchange.signal;
  }

  /** The body as it arrives, of any size. It can be read once. */
  get body(): AsyncIterable<Buffer> {
    return this.#stream();
  }

  /** The whole body, up to `maxBodyBytes`. This, `text` and `json` may be called many times. */
  bytes(): Promise<Buffer> {
    return (this.#bytes ??= this.exchange.body?.readWhole() ?? Promise.resolve(Buffer.alloc(0)));
  }

  /** In the charset of the content type, or else UTF-8. */
  async text(): Promise<string> {
    const bytes = await this.#unencodedBytes();
    const type = this.headers.get('content-type') ?? '';
    const charset = /;\s*charset="?([\w.:-]+)/i.exec(type)?.[1] ?? 'utf-8';
    try {
      return new TextDecoder(charset, { fatal: true }).decode(bytes);
    } catch (cause) {
      if (cause instanceof RangeError)
        throw new HttpError(415, `The charset ${charset} is not known.`);
      throw new HttpError(400, `The body is not text in ${charset}.`, { cause });
    }
  }

  async json(): Promise<unknown> {
    const bytes = await this.#unencodedBytes();
    try {
      return parseJson(bytes, this.exchange.session.server.limits.maxJsonDepth);
    } catch (cause) {
      if (!(cause instanceof FerruleError)) throw cause;
      throw new HttpError(400, cause.message, { code: cause.code, cause });
    }
  }

  async *#stream(): AsyncGenerator<Buffer, void, void> {
    if (this.#bytes) yield await this.#bytes;
    else if (this.exchange.body) yield* this.exchange.body.stream();
  }

  #unencodedBytes(): Promise<Buffer> {
    if (/^(identity)?$/i.test(this.headers.get('content-encoding') ?? '')) return this.bytes();
    throw new HttpError(415, 'Send the body without a Content-Encoding.');
  }
}
