import type { Notice, Watch } from '../../../src/live/change-notices.js';
import { MAX_WATCH_BYTES, MAX_WATCHED_WILDCARDS } from '../../../src/live/limits.js';
import { hasWildcard, isFilter } from '../matching.js';

interface Watcher {
  filters: readonly string[];
  listener(): void;
}

/** What one socket has been told. */
interface Told {
  socket: WebSocket;
  text: string;
  /** Set while the page shows more than can be named, and so watches everything. */
  isEverything: boolean;
  /** One for each `Watch` that the gateway has yet to answer. */
  waiting: (() => void)[];
  answered: Promise<void>;
}

const MAX_LEVELS = 256;

/** Keeps the gateway told of the filters that the page shows, and hands out its notices. */
export class Watches {
  readonly #watchers = new Set<Watcher>();
  #told: Told | undefined;
  #isDue = false;

  add(filters: readonly string[], listener: () => void, signal: AbortSignal): void {
    const sound = filters.filter(isSound);
    if (sound.length === 0 || signal.aborted) return;
    const watcher = { filters: sound, listener };
    this.#watchers.add(watcher);
    this.#tellSoon();
    signal.addEventListener('abort', () => {
      this.#watchers.delete(watcher);
      this.#tellSoon();
    });
  }

  /** For a socket that has just opened. The signal ends with it. */
  attach(socket: WebSocket, signal: AbortSignal): void {
    const answered = Promise.resolve();
    const told: Told = { socket, text: '', isEverything: false, waiting: [], answered };
    const receive = ({ data }: MessageEvent<string>): void => {
      const notice = JSON.parse(data) as Notice;
      if ('watching' in notice) return told.waiting.shift()?.();
      const changed = new Set(notice.changed);
      for (const { filters, listener } of this.#watchers)
        if (told.isEverything || filters.some((filter) => changed.has(filter))) listener();
    };
    socket.addEventListener('message', receive, { signal });
    signal.addEventListener('abort', () => {
      this.#told = undefined;
      for (const resolve of told.waiting) resolve();
    });
    this.#told = told;
    this.#tellSoon();
  }

  async settled(): Promise<void> {
    this.#tell();
    await this.#told?.answered;
  }

  /** Once for all the components of a drawing. */
  #tellSoon(): void {
    if (!this.#isDue) queueMicrotask(() => this.#tell());
    this.#isDue = true;
  }

  #tell(): void {
    const [told, isDue] = [this.#told, this.#isDue];
    this.#isDue = false;
    if (!told || !isDue) return;
    const filters = [...new Set([...this.#watchers].flatMap((each) => each.filters))].sort();
    told.isEverything =
      filters.filter(hasWildcard).length > MAX_WATCHED_WILDCARDS ||
      new Blob([toText(filters)]).size > MAX_WATCH_BYTES;
    const text = toText(told.isEverything ? ['#'] : filters);
    if (text === told.text) return;
    told.text = text;
    told.answered = new Promise((resolve) => told.waiting.push(resolve));
    told.socket.send(text);
  }
}

/** Any text can stand in the address, and the gateway closes the socket over one that is no filter. */
function isSound(filter: string): boolean {
  return isFilter(filter) && !/[\0\p{Cs}]/u.test(filter) && filter.split('/').length <= MAX_LEVELS;
}

function toText(watch: string[]): string {
  return JSON.stringify({ watch } satisfies Watch);
}
