import { isPromiseLike } from '@ferrule/base/internal';
import type { Receiver } from '../chain/adapter.js';
import { Chain, type ChainPlan } from '../chain/chain.js';
import { leaveGroups, type Membership } from './group.js';
import { STOP, type ConnectionListener } from './listener.js';

interface Registration<T> {
  listener: ConnectionListener<T>;
  priority: number;
  active: boolean;
}

type Event = 'onOpen' | 'onDrain' | 'onEnd' | 'onShutdown';

/** The top of a chain: hands its events to the listeners, and reads only while they are ready. */
export class Dispatcher<T> implements Receiver<T> {
  readonly chain: Chain;
  owesDrain = false;
  isShuttingDown = false;
  /** Half the size of a listener for each group. */
  membership: Membership | undefined;
  // Replaced rather than changed, so that a listener can add or remove one in mid-event.
  #registrations: readonly Registration<T>[] = [];
  #state: 'opening' | 'open' | 'closed' = 'opening';
  #input: 'open' | 'ending' | 'ended' = 'open';
  #mode: 'reading' | 'paused' | 'discarding' = 'reading';
  /** Whether a listener's promise for a message is pending. */
  #busy = false;
  /** Whether the protocol's `accept` is still running. */
  #accepting = false;

  constructor(plan: ChainPlan) {
    this.chain = new Chain(plan, this);
    this.chain.stack.top.pause();
  }

  get hasClosed(): boolean {
    return this.#state === 'closed';
  }

  add(listener: ConnectionListener<T>, priority: number): () => void {
    const added = { listener, priority, active: true };
    this.#registrations = [...this.#registrations, added].toSorted(
      (a, b) => b.priority - a.priority,
    );
    this.#replayPast(added);
    this.#update();
    return () => {
      added.active = false;
      const index = this.#registrations.indexOf(added);
      if (index >= 0) this.#registrations = this.#registrations.toSpliced(index, 1);
      this.#update();
    };
  }

  setMode(mode: 'reading' | 'paused' | 'discarding'): void {
    if (this.#mode === 'discarding' || this.#mode === mode) return;
    this.#mode = mode;
    this.#update();
  }

  /** Keeps our side open until the work has settled. */
  stayOpenFor(work: PromiseLike<unknown>): void {
    this.#accepting = true;
    work.then(
      () => {
        this.#accepting = false;
        this.#update();
      },
      (thrown) => this.#fail(thrown),
    );
  }

  shutDown(): void {
    if (this.isShuttingDown) return;
    this.isShuttingDown = true;
    this.#emit('onShutdown', this.#registrations);
    this.#update();
  }

  onOpen(): void {
    this.#state = 'open';
    this.#emit('onOpen', this.#registrations);
  }

  onData(message: T): void {
    this.#dispatch(message, this.#registrations, 0);
  }

  onDrain(): void {
    this.owesDrain = false;
    this.#emit('onDrain', this.#registrations);
  }

  onEnd(): void {
    this.#input = 'ending';
    this.#deliverEnd();
  }

  onClose(error?: Error): void {
    this.#state = 'closed';
    leaveGroups(this.membership);
    this.membership = undefined;
    for (const registration of this.#registrations) this.#emitClose(registration, error);
    this.#registrations = [];
    this.chain.plan.socket.owner?.onClose?.(error);
  }

  #dispatch(message: T, registrations: readonly Registration<T>[], from: number): void {
    for (let i = from; i < registrations.length && this.#mode !== 'discarding'; i++) {
      const { listener, active } = registrations[i] as Registration<T>;
      const result = active ? listener.onData?.(message) : undefined;
      if (result === STOP) return;
      if (isPromiseLike(result)) return this.#dispatchAfter(result, message, registrations, i + 1);
    }
  }

  #dispatchAfter(
    work: PromiseLike<unknown>,
    message: T,
    registrations: readonly Registration<T>[],
    from: number,
  ): void {
    this.#busy = true;
    this.chain.stack.top.pause();
    Promise.resolve(work)
      .then((result) => {
        this.#busy = false;
        if (result !== STOP && !this.chain.isClosed) this.#dispatch(message, registrations, from);
        this.#update();
      })
      .catch((thrown) => this.#fail(thrown));
  }

  #update(): void {
    const isReady = this.#mode === 'reading' && !this.#busy && this.#has('onData');
    if (isReady || this.#mode === 'discarding') this.chain.stack.top.resume();
    else this.chain.stack.top.pause();
    if (this.#input === 'ending') queueMicrotask(() => this.#deliverEnd());
    if (this.#input === 'ended' || this.isShuttingDown) this.#endIfUnwanted();
  }

  #deliverEnd(): void {
    const isHeld = this.#mode === 'paused' || (this.#busy && this.#mode !== 'discarding');
    if (this.#input !== 'ending' || isHeld) return;
    this.#input = 'ended';
    if (this.#mode !== 'discarding') this.#emit('onEnd', this.#registrations);
    this.chain.onInputConsumed();
    this.#endIfUnwanted();
  }

  /** Waits a turn, so that the code after a `for await` loop can still answer. */
  #endIfUnwanted(): void {
    setImmediate(() => {
      const endsAfterPeer = this.#input === 'ended' && !this.#has('onEnd') && !this.#accepting;
      // An `accept` that reads runs until the peer ends, so it cannot be waited for.
      const isWorking = this.#busy || (this.#accepting && !this.#has('onData'));
      const endsForShutdown = this.isShuttingDown && !this.#has('onShutdown') && !isWorking;
      if (!endsAfterPeer && !endsForShutdown) return;
      this.chain.stack.top.end();
      if (endsForShutdown && !this.#has('onData')) this.setMode('discarding');
    });
  }

  #has(event: keyof ConnectionListener<T>): boolean {
    return this.#registrations.some(({ listener }) => listener[event] !== undefined);
  }

  /** A listener that comes late still learns of the open, the end and the close. */
  #replayPast(added: Registration<T>): void {
    const { onOpen, onEnd, onShutdown } = added.listener;
    const events: Event[] = [];
    if (onOpen && this.#state === 'open') events.push('onOpen');
    if (onShutdown && this.isShuttingDown) events.push('onShutdown');
    if (onEnd && this.#input === 'ended') events.push('onEnd');
    const isClosed = this.#state === 'closed';
    if (events.length === 0 && !isClosed) return;
    queueMicrotask(() => {
      for (const event of events) this.#emit(event, [added]);
      if (isClosed) this.#emitClose(added, this.chain.error);
    });
  }

  #emit(event: Event, registrations: readonly Registration<T>[]): void {
    try {
      for (const { listener, active } of registrations) {
        const result = active ? listener[event]?.() : undefined;
        if (result === STOP) return;
        if (isPromiseLike(result)) result.then(undefined, (thrown) => this.#fail(thrown));
      }
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  #emitClose(registration: Registration<T>, error: Error | undefined): void {
    if (!registration.active) return;
    registration.active = false;
    try {
      const result = registration.listener.onClose?.(error);
      if (isPromiseLike(result)) result.then(undefined, (thrown) => this.#fail(thrown));
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  #fail(thrown: unknown): void {
    if (!this.chain.isClosed) return this.chain.abort(thrown ?? new Error('A handler failed.'));
    if (thrown === this.chain.error) return;
    this.chain.plan.settings.log.error(
      { connection: this.chain.plan.info.id, err: thrown },
      'a handler failed after its connection closed',
    );
  }
}
