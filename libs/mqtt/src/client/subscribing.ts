import type { QoS, Subscribe } from '../codec/packets.js';
import type { UserProperties } from '../codec/properties.js';
import type { MessageHandler, SubscribeOptions, WaitOptions } from './options.js';
import type { ClientSession } from './session.js';
import { patternOf, type Entry } from './subscriptions.js';
import { waitForBroker } from './wait.js';
import type { Worker } from './worker.js';

/** One handler's share of a filter. */
export class Subscribed {
  readonly #session: ClientSession;
  readonly #entry: Entry;
  readonly #worker: Worker;

  /** The handler takes what is held for it at once, and runs from `start` on. */
  constructor(
    session: ClientSession,
    filter: string,
    handler: MessageHandler,
    options: SubscribeOptions,
  ) {
    ({ entry: this.#entry, worker: this.#worker } = session.subscriptions.add(
      filter,
      handler,
      options,
    ));
    this.#session = session;
    session.receiver.offerHeld();
  }

  /** Gives the QoS that the broker has granted. */
  async confirm(
    options: WaitOptions,
    change: (packet: Subscribe) => Subscribe = (packet) => packet,
  ): Promise<QoS> {
    const session = this.#session;
    const granted = session.requests.ask(change(this.#entry.packet));
    try {
      const qos = await waitForBroker(
        granted,
        session,
        options,
        session.settings.limits.answerTimeoutMs,
      );
      this.#entry.isConfirmed = true;
      return qos as QoS;
    } catch (error) {
      // The broker may still agree, though nobody waits for that.
      const { filter } = this.#entry;
      const undo = (): unknown =>
        session.subscriptions.get(filter) ?? unsubscribe(session, filter, {});
      if (this.#leave()) granted.then(undo).catch(() => {});
      throw error;
    }
  }

  start(): void {
    this.#worker.start();
  }

  async close(options: WaitOptions): Promise<void> {
    const { workers, filter } = this.#entry;
    // After the client, there is nothing to tell the broker, and its session keeps the filter.
    if (this.#session.state !== 'open' || !workers.has(this.#worker)) return;
    if (workers.size > 1) this.#leave();
    else await unsubscribe(this.#session, filter, options);
  }

  /** Returns whether it was the filter's last handler. */
  #leave(): boolean {
    const { subscriptions, receiver, state } = this.#session;
    const { workers } = this.#entry;
    if (!workers.delete(this.#worker)) return false;
    if (workers.size === 0) subscriptions.delete(this.#entry);
    const left = this.#worker.stop();
    if (state !== 'closed') receiver.takeBack(left);
    return workers.size === 0;
  }
}

/** Also for a filter that only the resumed session has. */
export async function unsubscribe(
  session: ClientSession,
  filter: string,
  options: WaitOptions,
  userProperties?: UserProperties,
): Promise<void> {
  const { subscriptions, receiver, requests, settings } = session;
  const entry = subscriptions.get(filter);
  receiver.giveUp(patternOf(filter));
  if (entry) subscriptions.delete(entry);
  for (const worker of entry?.workers ?? []) receiver.takeBack(worker.stop());
  entry?.workers.clear();
  const answered = requests.ask({
    cmd: 'unsubscribe',
    id: 0,
    filters: [filter],
    properties: { userProperties },
  });
  // While offline, the request waits for the next connection by itself.
  if (session.link)
    await waitForBroker(answered, session, options, settings.limits.answerTimeoutMs);
  else answered.catch(() => {});
}
