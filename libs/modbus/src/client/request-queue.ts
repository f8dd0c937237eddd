import { FerruleError, type Clock, type Logger } from '@ferrule/base';
import {
  abortError,
  backOffMs,
  LinkedList,
  RECONNECT_DELAYS,
  sleep,
  toError,
  waitFor,
} from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import { describeRequest, isRead } from '../codec/functions.js';
import { warningOf, type Outcome, type Request, type Transactor } from './transactor.js';

export interface QueueSettings {
  dial(signal: AbortSignal): Promise<Connection>;
  createTransactor(onOutcome: (outcome: Outcome) => void): Transactor;
  reconnect: boolean;
  maxQueuedRequests: number;
  clock: Clock;
  log: Logger;
}

interface Call {
  request: Request;
  resolve(reply: Buffer): void;
  reject(error: Error): void;
  state: 'queued' | 'running' | 'settled';
  mayRepeat: boolean;
  stopListening: (() => void) | undefined;
  earlier: Call | undefined;
  later: Call | undefined;
}

// A device that has restarted leaves a connection that looks open, and on which nothing ever comes.
const TIMEOUTS_BEFORE_REDIAL = 3;
// Short, since a caller waits through it.
const MAX_REDIAL_DELAY_MS = 2000;

/** Runs the requests for one connection in turn, and dials it anew when one needs it. */
export class RequestQueue {
  readonly #settings: QueueSettings;
  readonly #transactor: Transactor;
  readonly #queue = new LinkedList<Call>();
  readonly #ending = new AbortController();
  #queued = 0;
  #running: Call | undefined;
  #connection: Connection | undefined;
  #isDialling = false;
  #failures = 0;
  #failedAt = 0;
  #timeouts = 0;
  #onIdle: (() => void) | undefined;

  constructor(settings: QueueSettings) {
    this.#settings = settings;
    this.#transactor = settings.createTransactor((outcome) => this.#onOutcome(outcome));
  }

  get isConnected(): boolean {
    return this.#connection !== undefined;
  }

  async open(): Promise<void> {
    const connection = await this.#settings.dial(this.#ending.signal);
    if (this.#ending.signal.aborted) return connection.destroy();
    this.#connection = connection;
    this.#timeouts = 0;
    this.#transactor.attach(connection);
    const onLost = (error?: Error): void => this.#onLost(connection, error);
    connection.listen({ onEnd: onLost, onClose: onLost });
  }

  /** Resolves with the PDU of the reply. */
  request(request: Request, signal: AbortSignal | undefined): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const { maxQueuedRequests, reconnect } = this.#settings;
      if (signal?.aborted) throw abortError(signal);
      if (this.#ending.signal.aborted) throw this.#ending.signal.reason;
      if (this.#queued >= maxQueuedRequests) throw queueFull(maxQueuedRequests);
      const call: Call = {
        request,
        resolve,
        reject,
        state: 'queued',
        mayRepeat: reconnect && isRead(request.pdu),
        stopListening: undefined,
        earlier: undefined,
        later: undefined,
      };
      if (signal) this.#abortOn(signal, call);
      this.#queue.append(call);
      this.#queued++;
      this.#advance();
    });
  }

  /** Lets the requests that were made finish, for up to `graceMs`. */
  async close(graceMs: number): Promise<void> {
    const { clock } = this.#settings;
    if (this.#running || this.#queued > 0) {
      const idle = new Promise<void>((resolve) => (this.#onIdle = resolve));
      await waitFor(idle, { timeout: { clock, ms: graceMs, error: closedError } }).catch(() => {});
    }
    const connection = this.#connection;
    this.#end(closedError());
    await connection?.closed;
  }

  /** A request that was sent keeps the line until its reply has come, which is then dropped. */
  #abortOn(signal: AbortSignal, call: Call): void {
    const onAbort = (): void => {
      this.#settle(call, abortError(signal));
      this.#advance();
    };
    signal.addEventListener('abort', onAbort);
    call.stopListening = () => signal.removeEventListener('abort', onAbort);
  }

  #advance(): void {
    if (this.#running || this.#isDialling) return;
    const call = this.#queue.first;
    if (!call) return this.#onIdle?.();
    if (!this.#connection) return void this.#redial();
    this.#queue.remove(call);
    this.#queued--;
    call.state = 'running';
    this.#running = call;
    this.#transactor.start(call.request);
  }

  #onOutcome(outcome: Outcome): void {
    if (this.#running) this.#settle(this.#running, outcome);
    this.#running = undefined;
    if (!(outcome instanceof Error)) this.#failures = this.#timeouts = 0;
    else if (outcome.code === 'MODBUS_TIMEOUT' && ++this.#timeouts >= TIMEOUTS_BEFORE_REDIAL) {
      const isSerial = this.#connection?.info.transport === 'serial';
      if (this.#settings.reconnect && !isSerial) this.#disconnect();
    }
    this.#advance();
  }

  #onLost(connection: Connection, cause: Error | undefined): void {
    if (connection !== this.#connection) return;
    this.#disconnect();
    this.#settings.log.debug({ err: cause }, 'lost a Modbus connection');
    const call = this.#running;
    if (call?.state === 'running' && call.mayRepeat) {
      // Devices drop idle connections, and a request may just have crossed that.
      call.mayRepeat = false;
      return void this.#redial();
    }
    this.#running = undefined;
    if (call) {
      this.#countFailure();
      this.#settle(call, lostError(call.request, cause));
    }
    if (this.#settings.reconnect) this.#advance();
    else this.#end(lostError(undefined, cause));
  }

  async #redial(): Promise<void> {
    if (this.#isDialling) return;
    this.#isDialling = true;
    try {
      await this.#backOff();
      await this.open();
      this.#settings.log.debug('made a Modbus connection anew');
    } catch (thrown) {
      this.#countFailure();
      this.#failAll(toError(thrown));
    }
    this.#isDialling = false;
    if (this.#running?.state === 'running') return this.#transactor.start(this.#running.request);
    this.#running = undefined;
    this.#advance();
  }

  async #backOff(): Promise<void> {
    if (this.#failures === 0) return;
    const { clock } = this.#settings;
    const { minReconnectDelayMs } = RECONNECT_DELAYS;
    const delayMs = backOffMs(this.#failures - 1, minReconnectDelayMs, MAX_REDIAL_DELAY_MS);
    const leftMs = this.#failedAt + delayMs - clock.monotonic();
    if (leftMs > 0) await sleep(clock, leftMs, this.#ending.signal);
  }

  #countFailure(): void {
    this.#failures++;
    this.#failedAt = this.#settings.clock.monotonic();
  }

  #disconnect(): void {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#transactor.detach();
    connection?.destroy();
  }

  #end(reason: FerruleError): void {
    this.#ending.abort(reason);
    this.#disconnect();
    this.#failAll(reason);
    this.#onIdle?.();
  }

  #failAll(error: Error): void {
    if (this.#running) this.#settle(this.#running, error);
    this.#running = undefined;
    while (this.#queue.first) this.#settle(this.#queue.first, error);
  }

  #settle(call: Call, outcome: Buffer | Error): void {
    if (call.state === 'queued') {
      this.#queue.remove(call);
      this.#queued--;
    }
    call.state = 'settled';
    call.stopListening?.();
    if (outcome instanceof Error) call.reject(outcome);
    else call.resolve(outcome);
  }
}

export function closedError(): FerruleError {
  return new FerruleError('MODBUS_CLOSED', 'The client has been closed. Connect a new one.');
}

function queueFull(max: number): FerruleError {
  const message = `${max} requests wait for the line. Await them, or raise maxQueuedRequests.`;
  return new FerruleError('MODBUS_QUEUE_FULL', message);
}

function lostError(request: Request | undefined, cause: Error | undefined): FerruleError {
  const when = request
    ? ` before unit ${request.unit} answered ${describeRequest(request.pdu)}`
    : '';
  const why = cause?.message ?? 'The device closed it.';
  const message = `The connection ended${when}. ${why}${request ? warningOf(request) : ''}`;
  return new FerruleError('MODBUS_CONNECTION_LOST', message, { cause });
}
