import type { Subscriber, Subscription } from './router.js';

/** The members of one shared subscription, who take turns. */
export class SharedGroup {
  readonly members = new Map<Subscriber, Subscription>();
  #turns = this.members.entries();

  /** The next member that is keeping up; or else the next that is connected; or else one that is not. */
  choose(topic: string): [Subscriber, Subscription] | undefined {
    return (
      this.#next((each) => each.isKeepingUp && each.mayReceive(topic)) ??
      this.#next((each) => each.isConnected && each.mayReceive(topic)) ??
      this.#next((each) => !each.isConnected)
    );
  }

  #next(suits: (subscriber: Subscriber) => boolean): [Subscriber, Subscription] | undefined {
    for (let left = this.members.size; left > 0; left--) {
      const member =
        this.#turns.next().value ?? (this.#turns = this.members.entries()).next().value;
      if (member && suits(member[0])) return member;
    }
    return undefined;
  }
}
