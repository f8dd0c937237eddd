import { FerruleError } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import { serialize as serializeCookie } from 'cookie';
import { HttpHeaders } from '../headers.js';
import type { Exchange } from './exchange.js';

export interface CookieOptions {
  /** Default: `/`. */
  path?: string;
  domain?: string;
  /** Default: until the browser closes. Zero removes the cookie. */
  maxAgeSeconds?: number;
  /** Default: true. */
  httpOnly?: boolean;
  /** Default: whether the request came over HTTPS. */
  secure?: boolean;
  /** Default: `lax`. */
  sameSite?: 'strict' | 'lax' | 'none';
}

// Browsers drop a longer cookie without a word.
const MAX_COOKIE_BYTES = 4096;

/** The status and headers of a response, and the way to stream its body. */
export class HttpResponse {
  status = 200;
  /** @internal Absent until someone asks for the headers. */
  fields: HttpHeaders | undefined;
  readonly #exchange: Exchange;

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  get headers(): HttpHeaders {
    return (this.fields ??= new HttpHeaders());
  }

  /** Whether the status and headers have left, so that changing them has no effect. */
  get committed(): boolean {
    return this.#exchange.isCommitted;
  }

  /** Sends a piece of the body. Resolves when there is room for more; rejects if the client left. */
  write(chunk: string | Uint8Array): Promise<void> {
    const written = this.#exchange.write(chunk);
    // A write that nobody awaits must not end the process when the client has gone.
    written.catch(() => {});
    return written;
  }

  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    const {
      maxAgeSeconds: maxAge,
      path = '/',
      httpOnly = true,
      sameSite = 'lax',
      domain,
    } = options;
    const secure = options.secure ?? this.#exchange.request.scheme === 'https';
    try {
      const cookie = serializeCookie(name, value, {
        maxAge,
        path,
        httpOnly,
        sameSite,
        domain,
        secure,
      });
      if (cookie.length > MAX_COOKIE_BYTES) throw new Error(`it is over ${MAX_COOKIE_BYTES} bytes`);
      this.headers.append('set-cookie', cookie);
    } catch (cause) {
      const message = `The cookie ${JSON.stringify(name)} cannot be set: ${toError(cause).message}.`;
      throw new FerruleError('HTTP_INVALID_HEADER', message, { cause });
    }
  }
}
