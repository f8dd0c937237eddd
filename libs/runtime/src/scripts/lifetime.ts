import type { Logger } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import { adopt } from './script-errors.js';
import { reportingStrays } from './stray-rejections.js';

type Callback = (...args: unknown[]) => unknown;

/** What an app's scripts have started, so that none of it fails the process or outlives the app. */
export class Lifetime {
  readonly #stopping = new AbortController();
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #logFailure: (thrown: unknown) => void;

  constructor(log: Logger) {
    this.#logFailure = (thrown) => log.error({ err: toError(adopt(thrown)) }, 'a script failed');
  }

  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  /** Runs a script's code, and logs the failure of any promise that it does not await. */
  run<T>(code: () => T): T {
    return reportingStrays(this.#logFailure, code);
  }

  /** For a callback that the app awaits. */
  awaited<Args extends unknown[]>(
    callback: (...args: Args) => unknown,
  ): (...args: Args) => Promise<unknown> {
    if (typeof callback !== 'function') throw new TypeError('The handler must be a function.');
    return async (...args) => {
      try {
        return await this.run(() => callback(...args));
      } catch (thrown) {
        throw adopt(thrown);
      }
    };
  }

  /** For a callback that nobody awaits: its failure is logged. */
  contained<Args extends unknown[]>(
    callback: (...args: Args) => unknown,
  ): (...args: Args) => Promise<unknown> {
    const run = this.awaited(callback);
    return (...args) => run(...args).catch(this.#logFailure);
  }

  timers(): object {
    const clear = (timer: NodeJS.Timeout): void => {
      clearTimeout(timer);
      this.#timers.delete(timer);
    };
    const start =
      (repeats: boolean) =>
      (callback: Callback, delayMs?: number, ...args: unknown[]) => {
        const run = this.contained(callback);
        if (this.signal.aborted) return undefined;
        const timer: NodeJS.Timeout = (repeats ? setInterval : setTimeout)(() => {
          if (!repeats) clear(timer);
          void run(...args);
        }, delayMs);
        this.#timers.add(timer);
        return timer;
      };
    return {
      setTimeout: start(false),
      setInterval: start(true),
      clearTimeout: clear,
      clearInterval: clear,
      queueMicrotask: (callback: Callback) => {
        const run = this.contained(callback);
        queueMicrotask(() => void run());
      },
    };
  }

  end(): void {
    this.#stopping.abort();
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }
}
