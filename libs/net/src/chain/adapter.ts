/** The side of a layer that faces the application. */
export interface Sender<T> {
  /** False means: wait for `onDrain` before sending more. The message is still taken. */
  send(message: T): boolean;
  end(): void;
  pause(): void;
  resume(): void;
  destroy(error?: Error): void;
}

/** The side of a layer that faces the socket. */
export interface Receiver<T> {
  onOpen(): void;
  onData(message: T): void;
  onDrain(): void;
  onEnd(): void;
  onClose(error?: Error): void;
}

/**
 * A layer that changes the type of message. Every other event passes until it is overridden.
 * The last two types are for a protocol that sends other messages than it receives.
 * The chain reads `onData` and `send` when the layer is added, so do not assign to them later.
 */
export abstract class Codec<Below, Above, Sent = Above, SentBelow = Below>
  implements Receiver<Below>, Sender<Sent>
{
  /** Set by the chain before `onOpen`. */
  below!: Sender<SentBelow>;
  /** Set by the chain before `onOpen`. */
  above!: Receiver<Above>;

  abstract onData(message: Below): void;
  abstract send(message: Sent): boolean;

  onOpen(): void {
    this.above.onOpen();
  }

  onDrain(): void {
    this.above.onDrain();
  }

  onEnd(): void {
    this.above.onEnd();
  }

  onClose(error?: Error): void {
    this.above.onClose(error);
  }

  end(): void {
    this.below.end();
  }

  pause(): void {
    this.below.pause();
  }

  resume(): void {
    this.below.resume();
  }

  destroy(error?: Error): void {
    this.below.destroy(error);
  }

  /** Gives up the input that this layer holds but has not passed on, when the chain changes. */
  takeUnread(): readonly Below[] {
    return [];
  }

  /** Called before the layer is taken out: send on any output that it holds, or throw to stay. */
  onRemove(): void {}

  /** @internal Called before a layer is inserted beneath this one, which may throw to refuse. */
  onInsertBelow(): void {}

  /** @internal Called on a new layer when input has already gone past its place. */
  onStrandedInput(): void {}
}

/** A layer that keeps the type of message, and passes everything through until it is overridden. */
export class Adapter<T = Buffer> extends Codec<T, T> {
  // Tells the compiler that a codec from bytes to bytes is no adapter.
  declare private readonly keepsType: true;

  onData(message: T): void {
    this.above.onData(message);
  }

  send(message: T): boolean {
    return this.below.send(message);
  }
}

/** A layer as the chain sees it, whatever its types of message. */
export type Layer = Codec<unknown, unknown, unknown>;
