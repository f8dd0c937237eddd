import type { BrokerClient } from './options.js';

/** The requests that a connection has left unanswered. */
export interface Lingering {
  readonly client: BrokerClient;
  whenRouted(): Promise<void>;
  whenAnswered(): Promise<void>;
}

/** The messages that are on their way in, which may outlast their connections. */
export class WorkInProgress {
  /** By client id, of its latest connection that has ended. */
  readonly lingering = new Map<string, Lingering>();
  readonly #whenIdle: (() => void)[] = [];
  #count = 0;

  add(change: 1 | -1): void {
    this.#count += change;
    if (this.#count > 0 || this.#whenIdle.length === 0) return;
    for (const resolve of this.#whenIdle.splice(0)) resolve();
  }

  async idle(): Promise<void> {
    if (this.#count > 0) await new Promise<void>((resolve) => this.#whenIdle.push(resolve));
  }
}
