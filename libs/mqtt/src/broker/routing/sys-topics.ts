import type { Timer } from '@ferrule/base';
import { matchesTopic } from '../../topics/filter.js';
import { BrokerMessage } from '../broker-message.js';
import type { Basics } from '../basics.js';
import type { Router } from './router.js';

interface Parts extends Pick<Basics, 'limits' | 'clock' | 'stats'> {
  readonly router: Router;
}

/** The counters under `$SYS/broker/`, by the names that monitors know. No hook or store sees them. */
export class SysTopics {
  readonly #parts: Parts;
  readonly #lastSent = new Map<string, string>();
  #startedAt = 0;
  #timer: Timer | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `beforeCounting` runs each time, to remove what has expired. */
  start(beforeCounting: () => void): void {
    this.#startedAt = this.#parts.clock.monotonic();
    this.#schedule(beforeCounting);
  }

  stop(): void {
    this.#timer?.cancel();
  }

  /** The values of this moment, which a new subscriber gets as retained messages. */
  matching(filter: string): BrokerMessage[] {
    return filter.startsWith('$SYS')
      ? this.#read().filter(({ topic }) => matchesTopic(filter, topic))
      : [];
  }

  #schedule(beforeCounting: () => void): void {
    const { clock, limits, router } = this.#parts;
    this.#timer = clock.setTimer(limits.sysIntervalMs, () => {
      this.#schedule(beforeCounting);
      beforeCounting();
      for (const message of this.#read()) {
        if (this.#lastSent.get(message.topic) !== message.text()) router.route(message);
        this.#lastSent.set(message.topic, message.text());
      }
    });
    this.#timer.unref?.();
  }

  #read(): BrokerMessage[] {
    const { stats, clock } = this.#parts;
    const values = {
      uptime: `${Math.floor((clock.monotonic() - this.#startedAt) / 1000)} seconds`,
      'clients/connected': stats.connectedClients,
      'clients/total': stats.sessions,
      'subscriptions/count': stats.subscriptions,
      'retained messages/count': stats.retainedMessages,
      'messages/queued': stats.queuedMessages,
      'publish/messages/received': stats.receivedMessages,
      'publish/messages/sent': stats.sentMessages,
      'publish/messages/dropped': stats.droppedMessages,
    };
    return Object.entries(values).map(
      ([name, value]) =>
        new BrokerMessage(
          {
            topic: `$SYS/broker/${name}`,
            payload: Buffer.from(String(value)),
            qos: 0,
            retain: true,
          },
          clock,
        ),
    );
  }
}
