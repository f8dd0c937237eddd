import type { Clock } from '@ferrule/base';
import { Http2Violation } from '../../codec/http2/frames.js';

const BURST = 1000;
const PER_SECOND = 33;

/**
 * Counts frames that make work for the server and ask for no response. Each frame of a response
 * earns another, since a client of gRPC pings as data arrives, and a busy proxy cancels often.
 */
export class Allowance {
  readonly #what: string;
  readonly #clock: Clock;
  readonly #output: { readonly answerFrames: number };
  #left = BURST;
  #earned: number;

  constructor(what: string, clock: Clock, output: { readonly answerFrames: number }) {
    this.#what = what;
    this.#clock = clock;
    this.#output = output;
    this.#earned = this.#earnedByNow();
  }

  take(): void {
    const earned = this.#earnedByNow();
    this.#left = Math.min(BURST, this.#left + earned - this.#earned) - 1;
    this.#earned = earned;
    if (this.#left >= 0) return;
    const message = `Too many ${this.#what}: over ${BURST}, and ${PER_SECOND} a second.`;
    throw new Http2Violation('enhance-your-calm', message);
  }

  #earnedByNow(): number {
    return (this.#clock.monotonic() / 1000) * PER_SECOND + this.#output.answerFrames;
  }
}
