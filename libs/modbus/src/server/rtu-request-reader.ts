import type { Clock } from '@ferrule/base';
import { Deadline, toError } from '@ferrule/base/internal';
import { FrameReader, type Decoded } from '@ferrule/net/internal';
import type { Frame } from '../codec/frame.js';
import { decodeRtuRequest, encodeRtuFrame } from '../codec/rtu-framing.js';

// Longer than the 16 ms for which a USB adapter holds bytes back.
const SILENCE_MS = 20;

/** The server's RTU codec: it tells the parser when the line has fallen silent. */
export class RtuRequestReader extends FrameReader<Frame, Frame, Frame> {
  readonly #silence: Deadline;
  #isSilent = false;

  constructor(clock: Clock) {
    super();
    this.#silence = new Deadline(clock, () => this.#onSilence());
  }

  send({ unit, pdu }: Frame): boolean {
    return this.below.send(encodeRtuFrame(unit, pdu));
  }

  override onData(bytes: Buffer): void {
    this.#isSilent = false;
    this.#silence.set(SILENCE_MS);
    super.onData(bytes);
  }

  override onEnd(): void {
    this.#isSilent = true;
    super.onEnd();
  }

  override onClose(error?: Error): void {
    this.#silence.cancel();
    super.onClose(error);
  }

  protected decode(bytes: Buffer): Decoded<Frame> | undefined {
    return decodeRtuRequest(bytes, this.#isSilent);
  }

  protected onFrame(frame: Frame): void {
    this.above.onData(frame);
  }

  protected onLastBytes(): void {
    this.above.onEnd();
  }

  #onSilence(): void {
    this.#isSilent = true;
    try {
      super.onData(Buffer.alloc(0));
    } catch (thrown) {
      this.below.destroy(toError(thrown));
    }
  }
}
