import type { Batch } from '../batch.js';
import { TurnList } from '../turn-list.js';
import { flushAtEndOfTurn } from '../turn.js';
import type { Addon } from './addon.js';
import { BatchTime } from './batch-time.js';

/** A socket with something to do at the end of the turn. None of these calls runs a handler. */
export interface Sending {
  readonly fd: number;
  /** What is to go out with the other sockets' output, which leaves it where it is. */
  readonly pending: Batch | undefined;
  /** The count of bytes that the system took, or an errno. */
  onSent(result: number, time: BatchTime): void;
  /** For output that is too large to copy or that has to wait its turn, and for the end. */
  flushAlone(): void;
}

const SEND_INTS = 3;
const MAX_SENDS = 1024;
const OUTPUT_BYTES = 1024 * 1024;
// Above this, a call of its own costs a socket less than the copy.
const MAX_COPIED_BYTES = 32 * 1024;

/** Writes what a turn has sent on all native sockets, with one call into the addon. */
export class Sender {
  readonly output = Buffer.allocUnsafeSlow(OUTPUT_BYTES);
  readonly sends = new Int32Array(MAX_SENDS * SEND_INTS);
  readonly #addon: Addon;
  readonly #staged = new TurnList<Sending>();
  readonly #time = new BatchTime();
  #waiting = new TurnList<Sending>();
  /** Takes what is added while the other is flushed. */
  #spare = new TurnList<Sending>();
  #usedBytes = 0;
  #lastBatch: Batch | undefined;
  #lastOffset = 0;

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  add(socket: Sending): void {
    if (this.#waiting.push(socket) === 1) flushAtEndOfTurn(this);
  }

  flush(): void {
    const waiting = this.#waiting;
    this.#waiting = this.#spare;
    this.#spare = waiting;
    for (let i = 0; i < waiting.length; i++) {
      const socket = waiting.at(i);
      const { pending } = socket;
      if (!pending || pending.bytes > MAX_COPIED_BYTES) socket.flushAlone();
      else this.#stage(socket, pending);
    }
    waiting.clear();
    this.#sendStaged();
  }

  #stage(socket: Sending, batch: Batch): void {
    const { bytes } = batch;
    if (this.#staged.length === MAX_SENDS || this.#usedBytes + bytes > OUTPUT_BYTES)
      this.#sendStaged();
    if (batch !== this.#lastBatch) {
      batch.copyInto(this.output, this.#usedBytes);
      this.#lastBatch = batch;
      this.#lastOffset = this.#usedBytes;
      this.#usedBytes += bytes;
    }
    const at = (this.#staged.push(socket) - 1) * SEND_INTS;
    this.sends[at] = socket.fd;
    this.sends[at + 1] = this.#lastOffset;
    this.sends[at + 2] = bytes;
  }

  #sendStaged(): void {
    const staged = this.#staged;
    if (staged.length === 0) return;
    this.#addon.sendAll(staged.length);
    this.#lastBatch = undefined;
    this.#usedBytes = 0;
    this.#time.startBatch();
    for (let i = 0; i < staged.length; i++)
      staged.at(i).onSent(this.sends[i * SEND_INTS + 2] as number, this.#time);
    staged.clear();
  }
}
