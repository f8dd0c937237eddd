import type { Clock } from '@ferrule/base';
import { Deadline } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import type { Frame } from '../codec/frame.js';
import { replyLength } from '../codec/reply.js';
import { tcpFraming } from '../codec/tcp-framing.js';
import { badReplyError, timeoutError } from './transactor.js';
import type { Outcome, Request, Transactor } from './transactor.js';

const ADVICE = 'Check the unit number and the framing, or raise timeoutMs.';

/** Modbus TCP numbers its requests, so a late or repeated reply is known by its number. */
export class TcpTransactor implements Transactor {
  readonly #onOutcome: (outcome: Outcome) => void;
  readonly #deadline: Deadline;
  #peer: Connection<Frame> | undefined;
  #request: Request | undefined;
  #transaction = 0;

  constructor(clock: Clock, onOutcome: (outcome: Outcome) => void) {
    this.#onOutcome = onOutcome;
    this.#deadline = new Deadline(clock, () => {
      if (this.#request) this.#finish(timeoutError(this.#request, ADVICE));
    });
  }

  attach(connection: Connection): void {
    this.#peer = connection.use(tcpFraming);
    this.#peer.listen({ onData: (frame) => this.#onFrame(frame) });
  }

  start(request: Request): void {
    this.#request = request;
    this.#transaction = (this.#transaction + 1) & 0xffff;
    this.#deadline.set(request.timeoutMs);
    this.#peer?.send({ transaction: this.#transaction, unit: request.unit, pdu: request.pdu });
  }

  detach(): void {
    this.#deadline.cancel();
    this.#peer = this.#request = undefined;
  }

  #onFrame({ transaction, unit, pdu }: Frame): void {
    const request = this.#request;
    if (!request || transaction !== this.#transaction) return;
    if (unit !== request.unit) this.#finish(badReplyError(request, `came from unit ${unit}.`));
    else if (replyLength(request.pdu, pdu, 0) === pdu.length) this.#finish(pdu);
    else this.#finish(badReplyError(request, `does not fit it: ${pdu.toString('hex', 0, 16)}.`));
  }

  #finish(outcome: Outcome): void {
    this.#request = undefined;
    this.#deadline.suspend();
    this.#onOutcome(outcome);
  }
}
