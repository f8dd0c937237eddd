import type { Logger } from '@ferrule/base';
import { readLimits, silentLogger } from '@ferrule/base/internal';
import { Hooks } from './hooks.js';
import { DEFAULT_LIMITS, type BrokerLimits, type BrokerOptions } from './options.js';
import { Router } from './router.js';
import { Sessions } from './sessions.js';

/** What all the connections of one broker share. */
export class BrokerCore {
  readonly limits: BrokerLimits;
  readonly log: Logger;
  readonly hooks: Hooks;
  readonly router: Router;
  readonly sessions = new Sessions(this);
  #work = 0;
  #whenIdle: (() => void)[] = [];

  constructor(options: BrokerOptions) {
    this.limits = readLimits(DEFAULT_LIMITS, options);
    this.log = options.log ?? silentLogger;
    this.hooks = new Hooks(options, this.log);
    this.router = new Router(this.limits.maxRetainedBytes, this.log);
  }

  /** Counts the messages that are in their hooks, which may outlast their connections. */
  addWork(change: 1 | -1): void {
    this.#work += change;
    if (this.#work > 0 || this.#whenIdle.length === 0) return;
    for (const resolve of this.#whenIdle.splice(0)) resolve();
  }

  async idle(): Promise<void> {
    if (this.#work > 0) await new Promise<void>((resolve) => this.#whenIdle.push(resolve));
  }
}
