import { FerruleError, type Timer } from '@ferrule/base';
import { Codec, type Connection } from '@ferrule/net';
import { CLOSE, isSendable } from './close-codes.js';
import { OPCODE, type FrameEvent, type Message, type OutgoingFrame } from './frames.js';
import type { CloseStatus } from './websocket.js';

const EMPTY = Buffer.alloc(0);

/** Messages over frames. The closing handshake is the chain's end; pings never leave this layer. */
export class WebSocketCodec extends Codec<FrameEvent, Message, Message, OutgoingFrame> {
  /** Set by whichever side begins to close. */
  status: CloseStatus | undefined;
  readonly #connection: Connection<unknown, never>;
  readonly #heartbeatMs: number;
  #heartbeat: Timer | undefined;
  #peer: 'alive' | 'pinged' = 'alive';
  #bytesAtLastBeat = 0;
  #isPaused = false;
  #output: 'open' | 'backed-up' | 'ended' = 'open';
  #unansweredPing: Buffer | undefined;

  constructor(connection: Connection<unknown, never>, heartbeatMs: number) {
    super();
    this.#connection = connection;
    this.#heartbeatMs = heartbeatMs;
  }

  override onOpen(): void {
    this.#scheduleBeat();
    super.onOpen();
  }

  onData(event: FrameEvent): void {
    if (event.kind === 'message') this.above.onData(event.message);
    else if (event.kind === 'ping') this.#answerPing(event.payload);
    else if (event.kind === 'refusal') this.closeWith(event.code, event.reason);
    else {
      this.status ??= { code: event.code, reason: event.reason };
      this.above.onEnd();
    }
  }

  override onDrain(): void {
    this.#peer = 'alive';
    if (this.#output === 'backed-up') this.#output = 'open';
    if (this.#unansweredPing) this.#answerPing(this.#unansweredPing);
    super.onDrain();
  }

  override onEnd(): void {
    this.status ??= { code: CLOSE.abnormal, reason: '' };
    super.onEnd();
  }

  override onClose(error?: Error): void {
    this.#heartbeat?.cancel();
    this.status ??= { code: CLOSE.abnormal, reason: '' };
    super.onClose(error);
  }

  send(message: Message): boolean {
    if (typeof message === 'string') return this.#sendFrame(OPCODE.text, Buffer.from(message));
    return this.#sendFrame(OPCODE.binary, message);
  }

  override end(): void {
    const code = this.#connection.isShuttingDown ? CLOSE.goingAway : CLOSE.normal;
    this.status ??= { code, reason: '' };
    if (this.status.code !== CLOSE.abnormal)
      this.#sendFrame(OPCODE.close, closePayload(this.status));
    this.#output = 'ended';
    this.below.end();
  }

  override pause(): void {
    this.#isPaused = true;
    this.below.pause();
  }

  override resume(): void {
    this.#isPaused = false;
    this.below.resume();
  }

  closeWith(code: number, reason: string): void {
    this.status ??= { code, reason };
    void this.#connection.close();
  }

  #sendFrame(opcode: number, payload: Buffer): boolean {
    const hasRoom = this.below.send({ opcode, payload });
    if (!hasRoom) this.#output = 'backed-up';
    return hasRoom;
  }

  // RFC 6455, 5.5.3 lets the latest ping stand for all, so a peer that does not read costs nothing.
  #answerPing(payload: Buffer): void {
    this.#unansweredPing = this.#output === 'backed-up' ? payload : undefined;
    if (this.#output === 'open') this.#sendFrame(OPCODE.pong, payload);
  }

  #scheduleBeat(): void {
    if (this.#heartbeatMs === Infinity) return;
    this.#heartbeat = this.#connection.clock.setTimer(this.#heartbeatMs, () => this.#beat());
  }

  #beat(): void {
    const { bytesReceived } = this.#connection;
    const isSilent = bytesReceived === this.#bytesAtLastBeat;
    this.#bytesAtLastBeat = bytesReceived;
    // While we do not read, a pong could not be seen.
    if (isSilent && this.#peer === 'pinged' && !this.#isPaused) {
      const message = `The peer did not answer a ping within ${this.#heartbeatMs} ms.`;
      return this.below.destroy(new FerruleError('WS_HEARTBEAT_TIMEOUT', message));
    }
    this.#peer = isSilent ? 'pinged' : 'alive';
    if (isSilent && this.#output === 'open') this.#sendFrame(OPCODE.ping, EMPTY);
    this.#scheduleBeat();
  }
}

function closePayload({ code, reason }: CloseStatus): Buffer {
  if (!isSendable(code)) return EMPTY;
  return Buffer.concat([Buffer.of(code >> 8, code & 0xff), Buffer.from(reason)]);
}
