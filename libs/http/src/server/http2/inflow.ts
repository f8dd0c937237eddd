import type { Clock } from '@ferrule/base';
import { ByteBuffer } from '@ferrule/net/internal';
import type { BodySource } from '../../body/incoming-body.js';
import { FIRST_WINDOW_BYTES, FRAME, uint32s } from '../../codec/http2/frames.js';
import type { RequestHead } from '../../codec/request-head.js';
import { RequestBody } from '../request/request-body.js';
import type { Http2Session } from './session.js';

// Only a body that is being read gets this much, so streams that nobody reads hold little.
const READ_WINDOW_BYTES = 512 * 1024;
// A view of fewer bytes is not worth keeping the whole of the socket's read alive.
const MIN_VIEW_BYTES = 1024;
const NOTHING = Buffer.alloc(0);

/** The body of one stream's request. Its window opens no faster than it is read. */
export class Inflow implements BodySource {
  readonly clock: Clock;
  readonly body: RequestBody;
  readonly #session: Http2Session;
  readonly #id: number;
  #missingBytes: number | undefined;
  #windowBytes = FIRST_WINDOW_BYTES;
  #wantedBytes = FIRST_WINDOW_BYTES;
  /** What arrives while the reader has enough, in one piece however many frames bring it. */
  #held: ByteBuffer | undefined;

  constructor(session: Http2Session, id: number, head: RequestHead) {
    const { connection, server, output } = session;
    this.clock = connection.clock;
    this.#session = session;
    this.#id = id;
    this.#missingBytes = head.bodyLength === 'unstated' ? undefined : head.bodyLength;
    this.body = new RequestBody(head, this, server.limits.bodyIdleTimeoutMs, () =>
      output.sendFields(id, [':status', '100'], false),
    );
  }

  /** Returns false if the client has sent more than its window, or than the length that it stated. */
  receive(bytes: Buffer, windowBytes: number): boolean {
    if ((this.#windowBytes -= windowBytes) < 0) return false;
    if (this.#missingBytes !== undefined && (this.#missingBytes -= bytes.length) < 0) return false;
    if (this.#held) this.#held.append(bytes);
    else this.#pass(bytes.length < MIN_VIEW_BYTES ? Buffer.from(bytes) : bytes);
    return true;
  }

  /** Returns false if the body is shorter than stated. */
  end(trailers: string[] | undefined): boolean {
    if (this.#missingBytes) return false;
    const bytes = this.#held?.take() ?? NOTHING;
    this.body.receive({ kind: 'body', bytes, isLast: true, trailers });
    return true;
  }

  pause(): void {
    this.#held ??= new ByteBuffer();
  }

  resume(): void {
    const bytes = this.#held?.take() ?? NOTHING;
    this.#held = undefined;
    this.#pass(bytes);
  }

  #pass(bytes: Buffer): void {
    const { body } = this;
    body.receive({ kind: 'body', bytes, isLast: false });
    // A short body is over before its first window is, and needs no update.
    if (this.#windowBytes < FIRST_WINDOW_BYTES / 2 && body.isRead)
      this.#wantedBytes = READ_WINDOW_BYTES;
    const wantedBytes = this.#wantedBytes;
    const isNeeded = this.#windowBytes < wantedBytes / 2 && this.#missingBytes !== 0;
    if (!isNeeded || this.#held || body.state !== 'arriving') return;
    this.#session.output.send(
      FRAME.windowUpdate,
      0,
      this.#id,
      uint32s(wantedBytes - this.#windowBytes),
    );
    this.#windowBytes = wantedBytes;
  }
}
