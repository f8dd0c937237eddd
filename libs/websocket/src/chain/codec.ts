import { openConnections } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import { FrameReader, type Decoded } from '@ferrule/net/internal';
import { CLOSE, isSendable, type CloseStatus } from '../close-codes.js';
import { Heartbeat } from '../heartbeat.js';
import { Broadcast, type Message } from '../message.js';
import type { SocketLimits } from '../options.js';
import { joinIfShort, sharedKindOf, type Framing, type OutgoingFrame } from './frame-encoder.js';
import { OPCODE } from './frame-header.js';
import { Frames, type FrameEvent } from './frames.js';

const EMPTY = Buffer.alloc(0);

/** Messages over bytes. The closing handshake is the chain's end; pings never leave this layer. */
export class WebSocketCodec extends FrameReader<FrameEvent, Message, Message | Broadcast> {
  /** Set by whichever side begins to close. */
  status: CloseStatus | undefined;
  /** Whether the peer's close frame has come, after which no message can be missing. */
  hasPeerClosed = false;
  readonly #connection: Connection<unknown, never>;
  readonly #frames: Frames;
  readonly #heartbeatMs: number;
  readonly #sharedKind: number | undefined;
  #heartbeat: Heartbeat | undefined;
  #output: 'open' | 'backed-up' | 'ended' = 'open';
  /** RFC 6455, 7.1.1: a client leaves the socket open until the server has answered its close. */
  #awaitsPeersClose: boolean;
  #unansweredPing: Buffer | undefined;

  constructor(
    connection: Connection<unknown, never>,
    framing: Framing,
    { heartbeatMs, maxMessageBytes }: SocketLimits,
  ) {
    super();
    this.#connection = connection;
    this.#heartbeatMs = heartbeatMs;
    this.#frames = new Frames(framing, maxMessageBytes);
    this.#awaitsPeersClose = framing.role === 'client';
    this.#sharedKind = sharedKindOf(framing);
  }

  override onOpen(): void {
    this.#heartbeat = new Heartbeat(this.#connection.clock, this.#heartbeatMs, this);
    openConnections[this.#countedAs]++;
    super.onOpen();
  }

  override onDrain(): void {
    this.#heartbeat?.markAlive();
    if (this.#output === 'backed-up') this.#output = 'open';
    if (this.#unansweredPing) this.#answerPing(this.#unansweredPing);
    super.onDrain();
  }

  override onClose(error?: Error): void {
    if (this.#heartbeat) openConnections[this.#countedAs]--;
    this.#heartbeat?.stop();
    this.status ??= { code: CLOSE.abnormal, reason: '' };
    super.onClose(error);
  }

  send(message: Message | Broadcast): boolean {
    if (typeof message === 'string')
      return this.#send({ opcode: OPCODE.text, payload: Buffer.from(message) });
    if (!(message instanceof Broadcast))
      return this.#send({ opcode: OPCODE.binary, payload: message });
    const kind = this.#sharedKind;
    if (kind === undefined) return this.#send(frameOf(message));
    message.frames[kind] ??= joinIfShort(this.#frames.encode(frameOf(message)));
    return this.#sendFrames(message.frames[kind]);
  }

  override end(): void {
    const code = this.#connection.isShuttingDown ? CLOSE.goingAway : CLOSE.normal;
    this.status ??= { code, reason: '' };
    if (this.status.code !== CLOSE.abnormal)
      this.#send({ opcode: OPCODE.close, payload: closePayload(this.status) });
    this.#output = 'ended';
    if (!this.#awaitsPeersClose) this.below.end();
  }

  activity(): number {
    return this.#connection.bytesReceived;
  }

  ping(): void {
    if (this.#output === 'open') this.#send({ opcode: OPCODE.ping, payload: EMPTY });
  }

  drop(error: Error): void {
    this.below.destroy(error);
  }

  protected decode(bytes: Buffer): Decoded<FrameEvent> | undefined {
    return this.#frames.decode(bytes);
  }

  protected onFrame(event: FrameEvent): void {
    if (event.kind === 'message') return this.above.onData(event.message);
    if (event.kind === 'ping') return this.#answerPing(event.payload);
    this.#onLastInput({ code: event.code, reason: event.reason });
    this.hasPeerClosed = event.kind === 'close';
    if (this.hasPeerClosed) this.above.onEnd();
    else void this.#connection.close();
  }

  /** An end without a close frame is reported as such, wherever it falls. */
  protected onLastBytes(): void {
    this.#onLastInput({ code: CLOSE.abnormal, reason: '' });
    this.above.onEnd();
  }

  get #countedAs(): 'webSocketServer' | 'webSocketClient' {
    return this.#sharedKind === undefined ? 'webSocketClient' : 'webSocketServer';
  }

  #onLastInput(status: CloseStatus): void {
    this.status ??= status;
    this.#awaitsPeersClose = false;
    if (this.#output === 'ended') this.below.end();
  }

  #send(frame: OutgoingFrame): boolean {
    return this.#sendFrames(this.#frames.encode(frame));
  }

  #sendFrames(pieces: Buffer[]): boolean {
    const hasRoom = this.sendPieces(pieces);
    if (!hasRoom) this.#output = 'backed-up';
    return hasRoom;
  }

  // RFC 6455, 5.5.3 lets the latest ping stand for all, so a peer that does not read costs nothing.
  #answerPing(payload: Buffer): void {
    this.#unansweredPing = this.#output === 'backed-up' ? payload : undefined;
    if (this.#output === 'open') this.#send({ opcode: OPCODE.pong, payload });
  }
}

function frameOf({ isText, payload }: Broadcast): OutgoingFrame {
  return { opcode: isText ? OPCODE.text : OPCODE.binary, payload };
}

function closePayload({ code, reason }: CloseStatus): Buffer {
  if (!isSendable(code)) return EMPTY;
  return Buffer.concat([Buffer.of(code >> 8, code & 0xff), Buffer.from(reason)]);
}
