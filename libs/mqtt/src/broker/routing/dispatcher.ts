import { REASON } from '../../codec/reasons.js';
import type { Basics } from '../basics.js';
import type { BrokerMessage } from '../broker-message.js';
import type { Verdict } from '../hooks.js';
import type { Storage } from '../stores/storage.js';
import type { Retained } from './retained.js';
import type { Router, Subscriber } from './router.js';

interface Parts extends Pick<Basics, 'stats'> {
  readonly storage: Pick<Storage, 'addMessage'>;
  readonly retained: Retained;
  readonly router: Router;
}

export interface Dispatched {
  /** Comes once the message is stored. */
  verdict: Verdict;
  /** Of patterns and shared groups. */
  matchCount: number;
}

/** Stores, retains and routes a message that its hooks have passed. */
export class Dispatcher {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  dispatch(message: BrokerMessage, publisher?: Subscriber): Dispatched {
    const { stats, storage, retained, router } = this.#parts;
    const isRetained = message.retain && retained.hasRoomFor(message);
    if (message.retain && !isRetained && message.qos > 0)
      return { verdict: REASON.quotaExceeded, matchCount: 0 };
    stats.receivedMessages++;
    const verdict = storage.addMessage(message);
    if (isRetained) retained.set(message);
    // The one before it must go, even if this one is not kept (3.3.1.3).
    else if (message.retain) retained.clear(message.topic);
    return { verdict, matchCount: router.route(message, publisher) };
  }
}
