import { FerruleError, type CloseOptions } from '@ferrule/base';
import { Deadline, DEFAULT_GRACE_MS, systemClock, waitFor } from '@ferrule/base/internal';
import type { Connection, ConnectionInfo } from '@ferrule/net';
import { closedError, overflowError, readSettings } from '@ferrule/net/internal';
import {
  Broadcast,
  CLOSE,
  closeWith,
  Heartbeat,
  type CloseStatus,
  type Message,
  type MessageReceiver,
  type MessageTransport,
} from '@ferrule/websocket/internal';
import { copyOf, type NativeSocket } from '../native.js';
import type { Task, Work } from '../work.js';
import { toByteConnection } from './byte-stream.js';
import { Inflow } from './inflow.js';

interface Plan {
  work: Work;
  info: ConnectionInfo;
  limits: { maxMessageBytes: number; heartbeatMs: number };
  compresses: boolean;
}

const { highWaterBytes, lowWaterBytes, maxBufferedBytes } = readSettings({});
const MIN_COMPRESSED_BYTES = 256;
const SENT = 1;

/** One WebSocket on the native engine, with the limits that a connection has. */
export class NativeTransport implements MessageTransport, Task {
  status: CloseStatus | undefined;
  readonly closed: Promise<unknown>;
  readonly #plan: Plan;
  readonly #inflow = new Inflow();
  /** Absent once the engine would throw on its use. */
  #socket: NativeSocket | undefined;
  #heartbeat: Heartbeat | undefined;
  #bytes: Connection | undefined;
  #aborter: AbortController | undefined;
  #room: { promise: Promise<void>; resolve(): void } | undefined;
  #resolveClosed!: (value: undefined) => void;
  /** Present once our side is closing. */
  #grace: Deadline | undefined;
  #error: Error | undefined;
  #activity = 0;

  constructor(plan: Plan) {
    this.#plan = plan;
    this.closed = new Promise((resolve) => (this.#resolveClosed = resolve));
  }

  get signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    if (!this.#socket) this.#aborter.abort(this.#error ?? closedError());
    return this.#aborter.signal;
  }

  get bufferedBytes(): number {
    return this.#socket?.getBufferedAmount() ?? 0;
  }

  deliverTo(receiver: MessageReceiver): void {
    this.#inflow.deliverTo(receiver);
  }

  toBytes(): Connection {
    return (this.#bytes = toByteConnection(this, this.#plan.info));
  }

  send(message: Message | Broadcast): boolean {
    if (this.#grace) return false;
    const isShared = message instanceof Broadcast;
    const payload = isShared ? message.payload : message;
    const isBinary = isShared ? !message.isText : typeof message !== 'string';
    const compresses = this.#plan.compresses && payload.length >= MIN_COMPRESSED_BYTES;
    if (this.#socket?.send(payload, isBinary, compresses) === SENT) return true;
    const { bufferedBytes } = this;
    if (bufferedBytes > maxBufferedBytes) this.#drop(overflowError(maxBufferedBytes));
    return this.#socket !== undefined && bufferedBytes < highWaterBytes;
  }

  async drained({ signal }: { signal?: AbortSignal } = {}): Promise<void> {
    if (!this.#grace && this.bufferedBytes >= highWaterBytes) {
      let resolve!: () => void;
      this.#room ??= {
        promise: new Promise<void>((done) => (resolve = done)),
        resolve: () => resolve(),
      };
      await waitFor(this.#room.promise, { signal });
    }
    if (!this.#socket || this.#grace) throw this.#error ?? closedError();
  }

  pause(): void {
    this.#inflow.pause();
  }

  resume(): void {
    this.#inflow.resume();
  }

  async close({ graceMs = DEFAULT_GRACE_MS }: CloseOptions = {}): Promise<void> {
    this.status ??= {
      code: this.#plan.work.isClosing ? CLOSE.goingAway : CLOSE.normal,
      reason: '',
    };
    this.#grace ??= new Deadline(systemClock, () => this.#drop(closeTimeout()));
    this.#endIfSent();
    if (!this.#socket) return;
    this.#plan.work.linger();
    this.#grace.tighten(graceMs);
    await this.closed;
  }

  shutDown(options: CloseOptions): void {
    void (this.#bytes?.shutdown(options) ?? this.close(options));
  }

  onOpen(socket: NativeSocket): void {
    this.#socket = socket;
    this.#plan.work.add(this);
    this.#heartbeat = new Heartbeat(systemClock, this.#plan.limits.heartbeatMs, {
      activity: () => this.#activity,
      isPaused: false,
      ping: () => this.#socket?.ping(),
      drop: (error) => this.#drop(error),
    });
  }

  onMessage(data: ArrayBuffer, isBinary: boolean): void {
    const { maxMessageBytes } = this.#plan.limits;
    this.#activity++;
    if (this.#grace) return;
    if (data.byteLength > maxMessageBytes)
      closeWith(this, CLOSE.tooLarge, `A message may have ${maxMessageBytes} bytes.`);
    else if (this.#inflow.heldBytes > maxBufferedBytes)
      closeWith(this, CLOSE.tryAgainLater, 'Messages came faster than they were read.');
    else this.#inflow.push(isBinary ? copyOf(data) : Buffer.from(data).toString());
  }

  onPingOrPong(): void {
    this.#activity++;
    // The engine answers each ping, whether or not the peer reads.
    if (this.bufferedBytes > maxBufferedBytes) this.#drop(overflowError(maxBufferedBytes));
  }

  onDrain(): void {
    this.#heartbeat?.markAlive();
    if (this.#grace) setImmediate(() => this.#endIfSent());
    // After a long send from inside this callback, the engine would never report a drain again.
    if (this.#room && this.bufferedBytes <= lowWaterBytes) setImmediate(() => this.#makeRoom());
  }

  onClose(code: number, reason: ArrayBuffer): void {
    this.#socket = undefined;
    this.status ??= { code, reason: Buffer.from(reason).toString() };
    this.#heartbeat?.stop();
    this.#grace?.cancel();
    this.#plan.work.delete(this);
    this.#makeRoom();
    this.#inflow.end(this.#error);
    this.#resolveClosed(undefined);
    // Not inside the call that closed it.
    queueMicrotask(() => this.#aborter?.abort(this.#error ?? closedError()));
  }

  /** Within 4 s of its `end`, the engine drops whatever it has not sent. */
  #endIfSent(): void {
    if (this.status && this.bufferedBytes === 0)
      this.#socket?.end(this.status.code, this.status.reason);
  }

  #makeRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
  }

  #drop(error: Error): void {
    this.#error = error;
    this.status ??= { code: CLOSE.abnormal, reason: '' };
    this.#socket?.close();
  }
}

function closeTimeout(): FerruleError {
  return new FerruleError(
    'NET_CLOSE_TIMEOUT',
    'The WebSocket was cut off, because its peer had not read everything when graceMs ran out.',
  );
}
