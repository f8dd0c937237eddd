import { FerruleError, type Timer } from '@ferrule/base';
import { Deadline, toError } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import { IncomingBody, type BodySource } from '../body/incoming-body.js';
import type { BodyPiece } from '../codec/body-decoder.js';
import { hasToken } from '../codec/grammar.js';
import { badResponse, type ResponseHead } from '../codec/response-decoder.js';
import type { HttpHeaders } from '../headers.js';
import type { OutgoingBody } from './outgoing-body.js';
import type { WireRequest } from './outgoing-request.js';

export interface Reply {
  version: '1.1' | '2';
  status: number;
  statusText: string;
  headers: HttpHeaders;
  body: IncomingBody;
  /** After a 101, the connection with all that followed the head. */
  upgraded: Connection | undefined;
}

export type TripOutcome = 'reusable' | 'complete' | 'broken';

export interface TripHost {
  readonly version: Reply['version'];
  readonly source: BodySource;
  sendHead(request: WireRequest): void;
  sendBody(body: OutgoingBody, onProgress: () => void): Promise<void>;
  detach(): Connection;
  /** Both directions are over. */
  onTripEnd(outcome: TripOutcome, head: ResponseHead | undefined): void;
}

// A server that does not know `Expect` never answers it.
const CONTINUE_WAIT_MS = 1000;

/** One request and its response on a connection or a stream. The two may flow at the same time. */
export class RoundTrip {
  readonly reply: Promise<Reply>;
  readonly #host: TripHost;
  readonly #request: WireRequest;
  readonly #idleTimeoutMs: number;
  readonly #idle: Deadline;
  #resolve!: (reply: Reply) => void;
  #reject!: (error: Error) => void;
  #upload: 'held' | 'sending' | 'sent' | 'withheld' = 'sent';
  #continueTimer: Timer | undefined;
  #head: ResponseHead | undefined;
  #body: IncomingBody | undefined;
  #isOver = false;

  constructor(host: TripHost, request: WireRequest, idleTimeoutMs: number) {
    const { clock } = host.source;
    this.#host = host;
    this.#request = request;
    this.#idleTimeoutMs = idleTimeoutMs;
    this.#idle = new Deadline(clock, () => this.#onIdle());
    this.reply = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    host.sendHead(request);
    this.#renewIdle();
    if (!request.body) return;
    this.#upload = 'held';
    if (!hasToken(request.headers.get('expect'), '100-continue')) this.#sendBody();
    else this.#continueTimer = clock.setTimer(CONTINUE_WAIT_MS, () => this.#sendBody());
  }

  onHead(head: ResponseHead): void {
    const { status, statusText, headers } = head;
    if (this.#head) throw badResponse('It came without a request.');
    if (status === 100) this.#sendBody();
    if (status < 200 && status !== 101) return;
    if (status === 101 && !this.#request.headers.has('upgrade'))
      throw badResponse('It switches protocols unasked.');
    if (this.#upload === 'held' && status >= 300) this.#upload = 'withheld';
    this.#sendBody();
    const body = new IncomingBody(this.#host.source, this.#idleTimeoutMs, () =>
      this.fail(this.#idleError()),
    );
    this.#head = head;
    this.#body = body;
    this.#resolve({
      version: this.#host.version,
      status,
      statusText,
      headers,
      body,
      upgraded: status === 101 ? this.#host.detach() : undefined,
    });
    if (head.bodyLength === 0) this.#endBody();
    else this.#renewIdle();
  }

  onBody(piece: BodyPiece): void {
    this.#body?.receive(piece);
    if (piece.isLast) this.#endIfDone();
    else this.#renewIdle();
  }

  onEnd(): void {
    if (this.#head?.bodyLength === Infinity) this.#endBody();
    const when = this.#head ? 'before the body had ended' : 'without an answer';
    this.fail(
      new FerruleError('HTTP_CONNECTION_CLOSED', `The server closed the connection ${when}.`),
    );
  }

  /** A server that has answered in full may close a stream on the rest of the request. */
  onStreamClose(error: Error): void {
    if (this.#body?.state !== 'complete') this.fail(error);
    else if (!this.#isOver) this.#end('complete');
  }

  fail(error: Error): void {
    if (this.#isOver) return;
    this.#reject(error);
    this.#body?.fail(error);
    this.#end('broken');
  }

  #sendBody(): void {
    const { body } = this.#request;
    if (this.#upload !== 'held' || !body) return;
    this.#upload = 'sending';
    const onSent = (): void => {
      this.#upload = 'sent';
      this.#endIfDone();
    };
    this.#host
      .sendBody(body, () => this.#renewIdle())
      .then(onSent, (thrown) => this.fail(toError(thrown)));
  }

  #endBody(): void {
    this.onBody({ kind: 'body', bytes: Buffer.alloc(0), isLast: true });
  }

  #endIfDone(): void {
    const head = this.#head;
    if (this.#isOver || !head || this.#body?.state !== 'complete') return;
    // A server that agrees early still wants the rest; one that refuses does not.
    if (this.#upload === 'sending' && head.status < 300) return;
    const isClosing = hasToken(this.#request.headers.get('connection'), 'close');
    if (this.#upload !== 'sent') this.#end('broken');
    else this.#end(head.keepAlive && !isClosing ? 'reusable' : 'complete');
  }

  #end(outcome: TripOutcome): void {
    this.#isOver = true;
    this.#idle.cancel();
    this.#continueTimer?.cancel();
    this.#host.onTripEnd(outcome, this.#head);
  }

  #renewIdle(): void {
    if (!this.#isOver) this.#idle.set(this.#idleTimeoutMs);
  }

  #onIdle(): void {
    // A body that is being read has a limit of its own, which spares a slow reader.
    if (this.#body?.isRead && this.#body.state === 'arriving') this.#renewIdle();
    else this.fail(this.#idleError());
  }

  #idleError(): FerruleError {
    const what = !this.#body
      ? 'No answer came'
      : this.#body.isRead
        ? 'The body stood still'
        : 'The body was not read';
    return new FerruleError(
      'HTTP_IDLE_TIMEOUT',
      `${what} for ${this.#idleTimeoutMs} ms. The limit is idleTimeoutMs.`,
    );
  }
}

export function closedEarly(): FerruleError {
  const message = 'The response was closed before its body had ended.';
  return new FerruleError('HTTP_BODY_UNUSABLE', message);
}
