import { FerruleError } from '@ferrule/base';
import { decodeText, parseJson } from '@ferrule/base/internal';
import { charsetOf } from '../body/charset.js';
import { readWhole } from '../body/read-whole.js';
import { HttpHeaders } from '../headers.js';
import { decompress } from './decompress.js';
import type { RequestLimits } from './options.js';
import { withoutFragment } from './outgoing-request.js';
import type { Reply } from './round-trip.js';

interface ResponseParts {
  reply: Reply;
  url: URL;
  redirected: boolean;
  /** The `content-encoding` to undo. */
  coding: string | undefined;
  limits: RequestLimits;
  cancel(): void;
}

/** A server's answer, whatever its status. Read or close it, so that its connection becomes free. */
export class ClientResponse implements AsyncDisposable {
  readonly version: '1.1' | '2';
  readonly status: number;
  readonly statusText: string;
  /** As the server sent them, even when the body is decompressed. */
  readonly headers: HttpHeaders;
  /** After any redirects. */
  readonly url: string;
  readonly redirected: boolean;
  readonly #parts: ResponseParts;
  #bytes: Promise<Buffer> | undefined;
  #isStreamed = false;

  /** @internal */
  constructor(parts: ResponseParts) {
    ({ status: this.status, statusText: this.statusText, headers: this.headers } = parts.reply);
    this.version = parts.reply.version;
    this.url = withoutFragment(parts.url);
    this.redirected = parts.redirected;
    this.#parts = parts;
  }

  /** Whether the status is from 200 to 299. */
  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  /** The fields after the body, once that has been read. */
  get trailers(): HttpHeaders {
    return this.#parts.reply.body.trailers ?? new HttpHeaders();
  }

  /** The body as it arrives, of any size. It can be read once, and leaving the loop closes it. */
  get body(): AsyncIterable<Buffer> {
    return this.#stream();
  }

  /** The whole body, up to `maxBodyBytes`. This, `text` and `json` may be called many times. */
  bytes(): Promise<Buffer> {
    return (this.#bytes ??= this.#readWhole());
  }

  /** By the byte order mark, else the charset of the content type, else as UTF-8. */
  async text(): Promise<string> {
    const bytes = await this.bytes();
    try {
      return decodeText(bytes, charsetOf(this.headers.get('content-type')));
    } catch {
      // The charset is not known.
      return decodeText(bytes);
    }
  }

  async json(): Promise<unknown> {
    const isUtf8 = (charsetOf(this.headers.get('content-type')) ?? 'utf-8') === 'utf-8';
    return parseJson(isUtf8 ? await this.bytes() : Buffer.from(await this.text()));
  }

  /** Gives up the part of the body that has not arrived. */
  async close(): Promise<void> {
    this.#parts.cancel();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #readWhole(): Promise<Buffer> {
    const { reply, coding, limits } = this.#parts;
    const { maxBodyBytes } = limits;
    const tooLarge = (): Error =>
      new FerruleError(
        'HTTP_BODY_TOO_LARGE',
        `The body is longer than ${maxBodyBytes} bytes. Stream it, or raise maxBodyBytes.`,
      );
    const arrived = coding === undefined ? reply.body.takeIfComplete() : undefined;
    if (!arrived) return readWhole(this.#stream(), maxBodyBytes, tooLarge);
    if (arrived.length > maxBodyBytes) throw tooLarge();
    return arrived;
  }

  async *#stream(): AsyncGenerator<Buffer, void, void> {
    if (this.#bytes) return yield await this.#bytes;
    if (this.#isStreamed)
      throw new FerruleError('HTTP_BODY_UNUSABLE', 'The body can be streamed only once.');
    this.#isStreamed = true;
    const { reply, coding, limits } = this.#parts;
    try {
      yield* decompress(reply.body.stream(), coding, limits.maxInflatedBytes);
    } finally {
      this.#parts.cancel();
    }
  }
}
