import { FerruleError } from '@ferrule/base';
import { Codec } from '../chain/adapter.js';
import { ByteBuffer } from './byte-buffer.js';

/** The first frame of some bytes. One without a message is skipped. */
export interface Decoded<Frame> {
  message?: Frame;
  length: number;
}

const EMPTY = Buffer.alloc(0);

/** The one loop that feeds every protocol's decoder. It buffers, and stops while it is paused. */
export abstract class FrameReader<Frame, In, Out> extends Codec<Buffer, In, Out> {
  #unread: Buffer = EMPTY;
  /** Only while a frame spans several reads, since most connections are idle. */
  #joined: ByteBuffer | undefined;
  #scanned = 0;
  #state: 'flowing' | 'paused' | 'closed' = 'flowing';
  #endIsWaiting = false;

  protected abstract decode(bytes: Buffer, scanned: number): Decoded<Frame> | undefined;
  protected abstract onFrame(frame: Frame): void;
  /** The input has ended. `rest` is the start of a frame, or empty. */
  protected abstract onLastBytes(rest: Buffer): void;

  get isPaused(): boolean {
    return this.#state === 'paused';
  }

  onData(bytes: Buffer): void {
    this.#unread = this.#unread.length === 0 ? bytes : this.#join(bytes);
    this.#read();
  }

  override onEnd(): void {
    this.#endIsWaiting = true;
    this.#read();
  }

  override onClose(error?: Error): void {
    this.#state = 'closed';
    this.#take();
    super.onClose(error);
  }

  override pause(): void {
    this.#state = 'paused';
    this.below.pause();
  }

  override resume(): void {
    this.#state = 'flowing';
    this.#read();
    if (this.#state === 'flowing') this.below.resume();
  }

  override takeUnread(): Buffer[] {
    if (this.#unread.length === 0) return [];
    this.#scanned = 0;
    // The end comes again, after these bytes.
    this.#endIsWaiting = false;
    return [this.#take()];
  }

  protected sendPieces(pieces: readonly Buffer[]): boolean {
    let hasRoom = true;
    for (let i = 0; i < pieces.length; i++) hasRoom = this.below.send(pieces[i] as Buffer);
    return hasRoom;
  }

  #join(bytes: Buffer): Buffer {
    if (!this.#joined) (this.#joined = new ByteBuffer()).append(this.#unread);
    this.#joined.append(bytes);
    return this.#joined.bytes;
  }

  #skip(length: number): void {
    if (length >= this.#unread.length) return void this.#take();
    this.#joined?.skip(length);
    this.#unread = this.#joined?.bytes ?? this.#unread.subarray(length);
  }

  #take(): Buffer {
    const bytes = this.#unread;
    this.#unread = EMPTY;
    this.#joined = undefined;
    return bytes;
  }

  #read(): void {
    while (this.#state === 'flowing' && this.#unread.length > 0) {
      const bytes = this.#unread;
      const frame = this.decode(bytes, this.#scanned);
      this.#scanned = frame ? 0 : bytes.length;
      if (!frame) break;
      if (!(frame.length >= 1 && frame.length <= bytes.length))
        throw badLength(frame.length, bytes);
      this.#skip(frame.length);
      if (frame.message !== undefined) this.onFrame(frame.message);
    }
    if (!this.#endIsWaiting || (this.#unread.length > 0 && this.#state !== 'flowing')) return;
    this.#endIsWaiting = false;
    this.onLastBytes(this.#take());
  }
}

function badLength(length: number, bytes: Buffer): FerruleError {
  const message = `decode returned the length ${length}; it must be from 1 to ${bytes.length}.`;
  return new FerruleError('NET_BAD_FRAME', message);
}
