import { isPromiseLike, Queue } from '@ferrule/base/internal';
import type { Message, MessageReceiver } from '@ferrule/websocket/internal';

// Counted for each message, so that empty ones fill the queue too.
const OVERHEAD_BYTES = 64;

/** Holds messages while their receiver is not ready, since the engine cannot stop reading. */
export class Inflow {
  heldBytes = 0;
  readonly #held = new Queue<Message>();
  #receiver: MessageReceiver | undefined;
  #isPaused = false;
  #isBusy = false;
  #ending: { error: Error | undefined } | undefined;

  deliverTo(receiver: MessageReceiver): void {
    this.#receiver = receiver;
    this.resume();
  }

  push(message: Message): void {
    this.#held.push(message);
    this.heldBytes += message.length + OVERHEAD_BYTES;
    this.#flow();
  }

  /** The receiver learns of it after the last message. */
  end(error: Error | undefined): void {
    this.#ending = { error };
    this.resume();
  }

  pause(): void {
    // Once no more can come, there is nothing left to slow down.
    this.#isPaused = !this.#ending;
  }

  resume(): void {
    this.#isPaused = false;
    queueMicrotask(() => this.#flow());
  }

  #flow(): void {
    while (this.#receiver && !this.#isPaused && !this.#isBusy) {
      const message = this.#held.shift();
      if (message === undefined) return this.#reportEnd();
      this.heldBytes -= message.length + OVERHEAD_BYTES;
      const result = this.#receiver.receive(message);
      if (isPromiseLike(result)) this.#waitFor(result);
    }
  }

  #waitFor(work: PromiseLike<unknown>): void {
    const proceed = (): void => {
      this.#isBusy = false;
      this.#flow();
    };
    this.#isBusy = true;
    work.then(proceed, proceed);
  }

  #reportEnd(): void {
    const receiver = this.#receiver;
    if (!this.#ending) return;
    this.#receiver = undefined;
    receiver?.onClosed(this.#ending.error);
  }
}
