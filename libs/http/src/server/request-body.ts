import { Deadline, Inbox } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import type { BodyPiece } from '../codec/chunked.js';
import type { RequestHead } from '../codec/request-head.js';
import { HttpError } from '../error.js';
import type { HttpLimits } from './limits.js';

const CONTINUE = Buffer.from('HTTP/1.1 100 Continue\r\n\r\n');
// Reading more than this of an unwanted body costs more than a new connection.
const MAX_SKIPPED_BYTES = 1024 * 1024;

/** A body on its way in. The client is slowed to the pace of whoever reads it. */
export class RequestBody {
  /** Cleared when the final response starts, since no interim one may follow it. */
  mayAskToContinue: boolean;
  readonly #head: RequestHead;
  readonly #connection: Connection<unknown, Buffer>;
  readonly #limits: HttpLimits;
  readonly #inbox: Inbox<Buffer>;
  readonly #idle: Deadline;
  #state: 'arriving' | 'skipping' | 'complete' | 'failed' = 'arriving';
  #isRead = false;
  #receivedBytes = 0;

  constructor(head: RequestHead, connection: Connection<unknown, Buffer>, limits: HttpLimits) {
    this.#head = head;
    this.#connection = connection;
    this.#limits = limits;
    this.mayAskToContinue = head.expectsContinue;
    this.#idle = new Deadline(connection.clock, () =>
      this.fail(new HttpError(408, `The body stood still for ${limits.bodyIdleTimeoutMs} ms.`)),
    );
    this.#inbox = new Inbox({ pause: () => connection.pause(), resume: () => connection.resume() });
  }

  /** Whether the rest can be expected to be read or skipped, so that the connection lives on. */
  get canBeFinished(): boolean {
    return this.#state !== 'failed' && (this.#isRead || this.#canBeSkipped);
  }

  receive({ bytes, isLast }: BodyPiece): void {
    this.#receivedBytes += bytes.length;
    if (this.#state !== 'arriving') return;
    if (bytes.length > 0) this.#inbox.push(bytes);
    if (isLast) this.#end('complete');
  }

  fail(error: HttpError): void {
    if (this.#state === 'arriving') this.#end('failed', error);
  }

  /** Returns false if the connection is better closed. */
  skipRest(): boolean {
    const canBeSkipped = this.#state === 'arriving' && this.#canBeSkipped;
    const message = 'The response has ended, so the rest of the body cannot be read.';
    this.#end('skipping', new HttpError(500, message, { code: 'HTTP_BODY_UNUSABLE' }));
    return canBeSkipped;
  }

  async *stream(): AsyncGenerator<Buffer, void, void> {
    if (this.#isRead) {
      throw new HttpError(500, 'The body can be streamed only once.', {
        code: 'HTTP_BODY_UNUSABLE',
      });
    }
    this.#isRead = true;
    if (this.mayAskToContinue && this.#state === 'arriving') this.#connection.send(CONTINUE);
    try {
      this.#watchIdle();
      for await (const bytes of this.#inbox) {
        // Only the time that the reader waits counts against the client.
        this.#idle.suspend();
        yield bytes;
        this.#watchIdle();
      }
    } finally {
      this.#idle.cancel();
    }
  }

  async readWhole(): Promise<Buffer> {
    const { maxBodyBytes, bodyTimeoutMs } = this.#limits;
    const { bodyLength } = this.#head;
    if (bodyLength !== 'chunked' && bodyLength > maxBodyBytes) throw this.#refuseAsTooLarge();
    const timer = this.#connection.clock.setTimer(bodyTimeoutMs, () =>
      this.fail(new HttpError(408, `The body did not arrive within ${bodyTimeoutMs} ms.`)),
    );
    try {
      let whole: Buffer = Buffer.alloc(0);
      let length = 0;
      for await (const bytes of this.stream()) {
        if (length + bytes.length > maxBodyBytes) throw this.#refuseAsTooLarge();
        whole = length === 0 ? bytes : append(whole, length, bytes);
        length += bytes.length;
      }
      return whole.subarray(0, length);
    } finally {
      timer.cancel();
    }
  }

  get #canBeSkipped(): boolean {
    const { bodyLength, expectsContinue } = this.#head;
    // A client that was never told to go on may or may not send its body.
    if (bodyLength === 'chunked' || (expectsContinue && !this.#isRead)) return false;
    return bodyLength - this.#receivedBytes <= MAX_SKIPPED_BYTES;
  }

  #watchIdle(): void {
    if (this.#state === 'arriving') this.#idle.set(this.#limits.bodyIdleTimeoutMs);
  }

  #refuseAsTooLarge(): HttpError {
    const error = new HttpError(413, `The body is longer than ${this.#limits.maxBodyBytes} bytes.`);
    this.fail(error);
    return error;
  }

  #end(state: 'skipping' | 'complete' | 'failed', error?: HttpError): void {
    this.#state = state;
    this.#idle.cancel();
    this.#inbox.end(error);
  }
}

/** Copies as it goes, since a list of tiny chunks would take far more memory than their bytes. */
function append(whole: Buffer, length: number, bytes: Buffer): Buffer {
  const needed = length + bytes.length;
  const target =
    needed > whole.length ? Buffer.concat([whole.subarray(0, length)], needed + length) : whole;
  bytes.copy(target, length);
  return target;
}
