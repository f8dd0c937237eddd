import { createHash } from 'node:crypto';
import { Queue } from './queue.js';

export interface RateWindow {
  readonly key: string;
  readonly endsAt: number;
  count: number;
}

const MAX_KEY_LENGTH = 44;

/** A count for each key, which lasts for a fixed time. Past `maxKeys`, the oldest is forgotten. */
export class RateWindows {
  readonly #windows = new Map<string, RateWindow>();
  readonly #byAge = new Queue<RateWindow>();
  readonly #windowMs: number;
  readonly #maxKeys: number;

  constructor(windowMs: number, maxKeys: number) {
    this.#windowMs = windowMs;
    this.#maxKeys = maxKeys;
  }

  find(key: string, now: number): RateWindow | undefined {
    while ((this.#byAge.peek()?.endsAt ?? Infinity) <= now) this.#forgetOldest();
    return this.#windows.get(shorten(key));
  }

  /** The key's window, which starts now if there is none. */
  open(key: string, now: number): RateWindow {
    const known = this.find(key, now);
    if (known) return known;
    if (this.#windows.size >= this.#maxKeys) this.#forgetOldest();
    // A copy, since a slice of a head would keep all of that alive.
    const copy = Buffer.from(shorten(key), 'utf16le').toString('utf16le');
    const window = { key: copy, endsAt: now + this.#windowMs, count: 0 };
    this.#windows.set(copy, window);
    this.#byAge.push(window);
    return window;
  }

  #forgetOldest(): void {
    this.#windows.delete((this.#byAge.shift() as RateWindow).key);
  }
}

function shorten(key: string): string {
  return key.length > MAX_KEY_LENGTH ? createHash('sha256').update(key).digest('base64') : key;
}
