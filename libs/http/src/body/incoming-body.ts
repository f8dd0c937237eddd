import type { Clock } from '@ferrule/base';
import { Deadline, Inbox } from '@ferrule/base/internal';
import type { BodyPiece } from '../codec/body-decoder.js';
import { HttpError } from '../error.js';
import { HttpHeaders } from '../headers.js';

export interface BodySource {
  readonly clock: Clock;
  pause(): void;
  resume(): void;
}

/** A body on its way in. The peer is slowed to the pace of whoever reads it. */
export class IncomingBody {
  /** Known once the body has ended. */
  trailers: HttpHeaders | undefined;
  /** How long a reader waits for the next piece. */
  idleTimeoutMs: number;
  readonly #inbox: Inbox<Buffer>;
  readonly #idle: Deadline;
  #state: 'arriving' | 'complete' | 'failed' = 'arriving';
  #isRead = false;

  constructor(source: BodySource, idleTimeoutMs: number, onIdle: () => void) {
    this.#inbox = new Inbox(source);
    this.#idle = new Deadline(source.clock, onIdle);
    this.idleTimeoutMs = idleTimeoutMs;
  }

  get state(): 'arriving' | 'complete' | 'failed' {
    return this.#state;
  }

  get isRead(): boolean {
    return this.#isRead;
  }

  receive({ bytes, isLast, trailers }: BodyPiece): void {
    if (this.#state !== 'arriving') return;
    if (bytes.length > 0) this.#inbox.push(bytes);
    if (trailers) this.trailers = new HttpHeaders(trailers);
    if (isLast) this.#end('complete');
  }

  fail(error: Error): void {
    if (this.#state === 'arriving') this.#end('failed', error);
  }

  /** Gives a body that has all arrived and is unread, without the cost of a stream. */
  takeIfComplete(): Buffer | undefined {
    if (this.#state !== 'complete' || this.#isRead) return undefined;
    this.#isRead = true;
    const pieces: Buffer[] = [];
    for (let piece; (piece = this.#inbox.take());) pieces.push(piece);
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  async *stream(): AsyncGenerator<Buffer, void, void> {
    if (this.#isRead) throw unusable('The body can be streamed only once.');
    this.#isRead = true;
    try {
      this.#watchIdle();
      for await (const bytes of this.#inbox) {
        // Only the time that the reader waits counts against the peer.
        this.#idle.suspend();
        yield bytes;
        this.#watchIdle();
      }
    } finally {
      this.#idle.cancel();
    }
  }

  #watchIdle(): void {
    if (this.#state === 'arriving') this.#idle.set(this.idleTimeoutMs);
  }

  #end(state: 'complete' | 'failed', error?: Error): void {
    this.#state = state;
    this.#idle.cancel();
    this.#inbox.end(error);
  }
}

export function unusable(message: string): HttpError {
  return new HttpError(500, message, { code: 'HTTP_BODY_UNUSABLE' });
}
