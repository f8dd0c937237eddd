import { setImmediate as nextTurn } from 'node:timers/promises';
import { Deadline, inBackground, operations } from '@ferrule/base/internal';
import { REASON } from '../../codec/reasons.js';
import { detailsOf } from '../../diagnostics.js';
import { InOrder } from '../../flow/in-order.js';
import type { BrokerMessage } from '../broker-message.js';
import type { Basics } from '../basics.js';
import type { Hooks, Verdict } from '../hooks.js';
import type { BrokerClient } from '../options.js';
import type { Dispatched, Dispatcher } from '../routing/dispatcher.js';
import type { Subscriber } from '../routing/router.js';
import type { Storage } from '../stores/storage.js';
import type { Sliced, TimeSlicer } from '../time-slicer.js';
import type { Lingering, WorkInProgress } from '../work-in-progress.js';

export interface IntakeParts extends Pick<Basics, 'limits' | 'clock'> {
  readonly hooks: Hooks;
  readonly slicer: TimeSlicer;
  readonly dispatcher: Dispatcher;
  readonly storage: Pick<Storage, 'isBehind' | 'whenReady'>;
  readonly work: WorkInProgress;
}

// Deep enough for a large group commit from one publisher. Beyond it, the publisher waits.
const MAX_PENDING = 2048;
const MAX_PENDING_BYTES = 16 * 1024 * 1024;
// One client's subscriptions can make a message this costly, so others get a turn after each such.
const MANY_MATCHES = 256;

/** The connection that an intake serves. */
export interface IntakeOwner {
  onProgress(): void;
  /** No request has been answered for `hookTimeoutMs`. */
  onStall(): void;
}

/** One client's requests on their way through the hooks and the store. They overlap, and keep order. */
export class Intake implements Lingering {
  readonly client: BrokerClient;
  readonly #parts: IntakeParts;
  /** Made for the first request that has to wait. */
  #stall: Deadline | undefined;
  #isWatched = false;
  /** Each settles the verdict of a hook that is still running. */
  #runningHooks: Set<(reason: number) => void> | undefined;
  readonly #authorizing = new InOrder();
  readonly #applying = new InOrder();
  readonly #answering = new InOrder();
  #pending = 0;
  #pendingBytes = 0;
  #owner: IntakeOwner | undefined;
  /** Whether the client will send a message again, which its later ones must not overtake. */
  #awaitsResend = false;
  #lastResendable: BrokerMessage | undefined;

  constructor(client: BrokerClient, parts: IntakeParts, owner?: IntakeOwner) {
    this.#parts = parts;
    this.client = client;
    this.#owner = owner;
    // What the client's last connection left in the hooks, its will above all, goes first.
    const earlier = parts.work.lingering.get(client.id);
    if (earlier) this.#authorizing.add(earlier.whenRouted(), () => {});
  }

  get isIdle(): boolean {
    return this.#pending === 0;
  }

  /** Whether the connection has ended. */
  get isDetached(): boolean {
    return this.#owner === undefined;
  }

  /** Whether an answer that is known now would leave at once. */
  get answersAtOnce(): boolean {
    return this.#answering.isIdle;
  }

  get isFull(): boolean {
    if (this.#pending >= MAX_PENDING || this.#pendingBytes >= MAX_PENDING_BYTES) return true;
    return this.#pending > 0 && this.#parts.storage.isBehind;
  }

  /** Authorises, runs `onPublish`, routes, waits for the store, and then reports the reason code. */
  publish(
    message: BrokerMessage,
    publisher: Subscriber | undefined,
    done: (reason: number) => void,
    onRouted?: () => void,
  ): void {
    const { mqttRoute } = operations;
    if (!mqttRoute.isActive)
      return this.#publish(message, publisher, done, onRouted, this.#parts.hooks);
    const operation = mqttRoute.start(detailsOf(message, this.client.id));
    message.propagation = operation.propagation;
    const end = (reason: number): void => {
      operation.details.reasonCode = reason;
      operation.end();
      done(reason);
    };
    // Only the hooks run in its scope: the steps between them also move other messages on.
    const { hooks } = this.#parts;
    this.#publish(message, publisher, end, onRouted, {
      mayPublish: (...args) => operation.run(() => hooks.mayPublish(...args)),
      onPublish: (...args) => operation.run(() => hooks.onPublish(...args)),
    });
  }

  /** Reports for a duplicate how its first copy has turned out. */
  repeat(message: BrokerMessage, first: Verdict, done: (reason: number) => void): void {
    this.inTurn(first, (reason) => this.#note(message, reason), done);
  }

  /** A hook's verdict, or a failure if the intake stalls before that comes. */
  inTime(verdict: Verdict): Verdict {
    return typeof verdict === 'number' ? verdict : this.#untilStall(verdict);
  }

  #untilStall(verdict: PromiseLike<number>): Verdict {
    return new Promise<number>((resolve) => {
      (this.#runningHooks ??= new Set()).add(resolve);
      verdict.then((reason) => {
        this.#runningHooks?.delete(resolve);
        resolve(reason);
      });
    });
  }

  /** The connection has ended. What is under way goes on, and a will may follow. */
  detach(): void {
    this.#owner = undefined;
    this.#linger();
  }

  /** Applies the work's result after every earlier request's, and answers after their answers. */
  inTurn<T, Applied>(
    work: T | PromiseLike<T>,
    apply: (result: T) => Applied | PromiseLike<Applied>,
    answer: (applied: Applied) => void,
    bytes: number = 0,
  ): void {
    this.#enter(bytes);
    this.#authorizing.add(undefined, () =>
      this.#applying.add(work, (result) => this.#answer(apply(result), answer, bytes)),
    );
    this.#watch();
  }

  /** As `inTurn`, for a request that may be long. The client's later requests wait, and no other's. */
  inSlices<T, Applied>(
    work: Sliced<T | Promise<T>>,
    apply: (result: T) => Sliced<Applied | PromiseLike<Applied>>,
    answer: (applied: Applied) => void,
    bytes: number,
  ): void {
    const { slicer } = this.#parts;
    const judged = slicer.run(this, work) as T | Promise<T>;
    this.#enter(bytes);
    this.#authorizing.add(undefined, () =>
      this.#applying.add(judged, (result) => {
        const applying = slicer.run(this, this.#answerAfter(apply(result), answer, bytes));
        if (applying) this.#applying.pauseUntil(applying);
      }),
    );
    this.#watch();
  }

  /** Answers once the verdict is known, and every earlier request has been answered. */
  answerInTurn<T>(verdict: T | PromiseLike<T>, answer: (verdict: T) => void): void {
    this.inTurn(undefined, () => verdict, answer);
  }

  whenRouted(): Promise<void> {
    return new Promise((resolve) =>
      this.#authorizing.add(undefined, () => this.#applying.add(undefined, resolve)),
    );
  }

  whenAnswered(): Promise<void> {
    return new Promise((resolve) => this.answerInTurn(undefined, resolve));
  }

  #publish(
    message: BrokerMessage,
    publisher: Subscriber | undefined,
    done: (reason: number) => void,
    onRouted: (() => void) | undefined,
    hooks: Pick<Hooks, 'mayPublish' | 'onPublish'>,
  ): void {
    const { storage } = this.#parts;
    this.#enter(message.size);
    this.#authorizing.add(this.inTime(hooks.mayPublish(this.client, message)), (allowed) => {
      const passed = allowed === REASON.success ? hooks.onPublish(message, this.client) : allowed;
      this.#applying.add(this.inTime(passed), (reason) => {
        const pause = storage.isBehind
          ? new Promise<void>((resolve) =>
              storage.whenReady(() =>
                resolve(this.#route(message, publisher, reason, done, onRouted)),
              ),
            )
          : this.#route(message, publisher, reason, done, onRouted);
        if (pause) this.#applying.pauseUntil(pause);
      });
    });
    this.#watch();
  }

  /** Gives what the client's next request has to wait for, if anything. */
  #route(
    message: BrokerMessage,
    publisher: Subscriber | undefined,
    reason: number,
    done: (reason: number) => void,
    onRouted: (() => void) | undefined,
  ): Promise<void> | undefined {
    const { verdict, matchCount } = this.#dispatch(message, publisher, reason);
    if (typeof verdict === 'number') this.#note(message, verdict);
    else if (message.ifUnstored === 'resent') this.#lastResendable = message;
    if (message.fate === 'pending') onRouted?.();
    this.#answer(verdict, done, message.size);
    return matchCount > MANY_MATCHES ? nextTurn() : undefined;
  }

  #dispatch(message: BrokerMessage, publisher: Subscriber | undefined, reason: number): Dispatched {
    if (message.ifUnstored === 'resent') {
      if (this.#lastResendable?.fate === 'refused') this.#awaitsResend = true;
      if (this.#awaitsResend) return { verdict: REASON.unspecifiedError, matchCount: 0 };
    }
    if (reason !== REASON.success) return { verdict: reason, matchCount: 0 };
    return this.#parts.dispatcher.dispatch(message, publisher);
  }

  #note({ ifUnstored }: BrokerMessage, reason: number): number {
    if (ifUnstored === 'resent' && reason !== REASON.success && reason !== REASON.notAuthorized)
      this.#awaitsResend = true;
    return reason;
  }

  /** A hook that never settles would otherwise block the client on every later connection. */
  #giveUp(): void {
    for (const settle of this.#runningHooks ?? []) settle(REASON.unspecifiedError);
    this.#runningHooks = undefined;
    this.#stall?.set(this.#parts.limits.hookTimeoutMs);
    this.#owner?.onStall();
  }

  #linger(): void {
    const { lingering } = this.#parts.work;
    const { id } = this.client;
    if (!this.isIdle) return void lingering.set(id, this);
    this.#stall?.cancel();
    if (lingering.get(id) === this) lingering.delete(id);
  }

  #answer<T>(outcome: T | PromiseLike<T>, answer: (outcome: T) => void, bytes: number): void {
    this.#answering.add(outcome, (settled) => {
      answer(settled);
      this.#pending--;
      this.#pendingBytes -= bytes;
      this.#parts.work.add(-1);
      if (this.isIdle) {
        this.#lastResendable = undefined;
        this.#isWatched = false;
        this.#stall?.suspend();
        if (!this.#owner) this.#linger();
      } else this.#stall?.set(this.#parts.limits.hookTimeoutMs);
      this.#owner?.onProgress();
    });
  }

  /** In the same slice as the last of the work, so that nothing comes between the two. */
  *#answerAfter<T>(
    work: Sliced<T | PromiseLike<T>>,
    answer: (outcome: T) => void,
    bytes: number,
  ): Sliced<void> {
    this.#answer(yield* work, answer, bytes);
  }

  #enter(bytes: number): void {
    this.#pending++;
    this.#pendingBytes += bytes;
    this.#parts.work.add(1);
    if (!this.#owner) this.#linger();
  }

  /** After the request has had its chance to finish at once, which needs no clock. */
  #watch(): void {
    if (this.isIdle || this.#isWatched) return;
    this.#isWatched = true;
    // A hook that hangs must not keep the process alive after the broker has closed.
    this.#stall ??= new Deadline(inBackground(this.#parts.clock), () => this.#giveUp());
    this.#stall.tighten(this.#parts.limits.hookTimeoutMs);
  }
}
