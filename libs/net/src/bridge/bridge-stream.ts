import { Duplex } from 'node:stream';
import type { Sender } from '../chain/adapter.js';

type Done = (error?: Error | null) => void;

/** A Node stream on top of a chain. Its owner calls `receive`, `receiveEnd` and `onDrain`. */
export class BridgeStream extends Duplex {
  readonly #below: Sender<Buffer>;
  #finishWrite: Done | undefined;

  constructor(below: Sender<Buffer>) {
    // TLS drops the input that it still holds when its stream closes, so the owner decides when.
    super({ allowHalfOpen: true, autoDestroy: false });
    this.#below = below;
  }

  receive(bytes: Buffer): void {
    if (!this.destroyed && !this.push(bytes)) this.#below.pause();
  }

  receiveEnd(): void {
    this.push(null);
  }

  onDrain(): void {
    const done = this.#finishWrite;
    this.#finishWrite = undefined;
    done?.();
  }

  override _read(): void {
    this.#below.resume();
  }

  override _write(bytes: Buffer, _encoding: string, done: Done): void {
    // A stream's writer may use its buffer again after `done`, which the chain does not allow.
    this.sendOwn(Buffer.from(bytes), done);
  }

  override _writev(writes: { chunk: Buffer }[], done: Done): void {
    this.sendOwn(Buffer.concat(writes.map(({ chunk }) => chunk)), done);
  }

  protected sendOwn(bytes: Buffer, done: Done): void {
    if (this.#below.send(bytes)) done();
    else this.#finishWrite = done;
  }

  override _final(done: Done): void {
    this.#below.end();
    done();
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#finishWrite?.(error ?? new Error('The stream was destroyed.'));
    this.#finishWrite = undefined;
    // The socket beneath must read on to the peer's end, or it would never close.
    this.#below.resume();
    done(error);
  }
}
