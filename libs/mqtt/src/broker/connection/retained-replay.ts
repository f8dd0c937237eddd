import type { Retained } from '../routing/retained.js';
import type { Delivery, Subscription } from '../routing/router.js';
import type { Session } from '../sessions/session.js';
import type { Storage } from '../stores/storage.js';
import type { Sliced, TimeSlicer } from '../time-slicer.js';

export interface ReplayParts {
  readonly retained: Retained;
  readonly slicer: TimeSlicer;
  readonly storage: Pick<Storage, 'isBehind' | 'whenReady'>;
}

/** The retained messages of one SUBSCRIBE. Each follows the SUBACK, and precedes newer ones of its topic. */
export class RetainedReplay {
  readonly #session: Session;
  readonly #parts: ReplayParts;
  #gathered: Delivery[][] = [];
  #release: (() => void) | undefined;

  constructor(session: Session, parts: ReplayParts) {
    this.#session = session;
    this.#parts = parts;
  }

  *add(subscription: Subscription): Sliced<void> {
    const { retained, slicer, storage } = this.#parts;
    for (const deliveries of retained.deliveriesFor(subscription)) {
      if (deliveries.length > 0) this.#gathered.push(deliveries);
      if (this.#release) this.#deliver();
      if (!slicer.isSpent) continue;
      this.enqueue();
      // Each of them is a row, and the lookup is faster than the store.
      const mustWait = this.#session.record.isStored && storage.isBehind;
      yield mustWait ? new Promise((resolve) => storage.whenReady(resolve)) : undefined;
    }
  }

  /** For when something may be published before the SUBACK leaves: they take their place in the queue. */
  enqueue(): void {
    if (this.#gathered.length > 0) this.#release ??= this.#session.sender.hold();
    this.#deliver();
  }

  /** The SUBACK has left. */
  send(): void {
    this.#deliver();
    this.#release?.();
  }

  #deliver(): void {
    const gathered = this.#gathered;
    this.#gathered = [];
    for (const deliveries of gathered)
      this.#session.sender.backlog.replay(deliveries, this.#parts.retained.size, this.#session);
  }
}
