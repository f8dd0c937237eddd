import type { SeriesStore } from '@ferrule/series';
import { HOUR_MS, MINUTE_MS } from '../duration.js';
import { unlessTooLarge } from './too-large.js';

/** A field, and the time of its latest reading. */
interface Latest {
  topic: string;
  field: string;
  time: number;
}

const SHORTEST_MS = MINUTE_MS;
const FOR_A_LONE_READING_MS = HOUR_MS;
const PAUSE_FACTOR = 3;
const PAUSES = 10;
/** Each is tried until one holds enough readings, so a fast field is never read far back. */
const WINDOWS_MS = [MINUTE_MS, HOUR_MS / 2, 12 * HOUR_MS, 14 * 24 * HOUR_MS];
const REMEMBER_MS = 15 * MINUTE_MS;
const MAX_REMEMBERED = 50_000;

/** Judges a reading's age by its field's own pace, since one sends each second and one each day. */
export class Staleness {
  readonly #store: SeriesStore;
  readonly #known = new Map<string, { time: number; staleAfterMs: number; expiresAt: number }>();

  constructor(store: SeriesStore) {
    this.#store = store;
  }

  async isStale(latest: Latest, now: number, signal?: AbortSignal): Promise<boolean> {
    const ageMs = now - latest.time;
    if (ageMs <= SHORTEST_MS) return false;
    const key = `${latest.topic}\0${latest.field}`;
    const known = this.#known.get(key);
    if (known && known.expiresAt > now) {
      if (ageMs <= known.staleAfterMs) return false;
      if (known.time === latest.time) return true;
    }
    const staleAfterMs = staleAfter(await this.#recentTimes(latest, signal));
    if (this.#known.size === MAX_REMEMBERED) this.#known.clear();
    this.#known.set(key, { time: latest.time, staleAfterMs, expiresAt: now + REMEMBER_MS });
    return ageMs > staleAfterMs;
  }

  async #recentTimes({ topic, field, time }: Latest, signal?: AbortSignal): Promise<number[]> {
    let times: number[] = [];
    for (const windowMs of WINDOWS_MS) {
      const query = { topic, field, since: time - windowMs, until: time + 1, step: 'raw' } as const;
      const readings = await this.#store.query(query, { signal }).catch(unlessTooLarge);
      const [series] = readings?.series ?? [];
      if (!series) break;
      const { before, points } = series;
      times = [...(before ? [before] : []), ...points.slice(-PAUSES - 1)].map(({ time }) => time);
      if (!before || times.length > PAUSES) break;
    }
    return times.slice(-PAUSES - 1);
  }
}

/** By the second longest pause: the longest may be an outage, and a door's are mostly short. */
function staleAfter(times: readonly number[]): number {
  const pauses = times.slice(1).map((time, index) => time - (times[index] as number));
  const [longest, second] = pauses.sort((a, b) => b - a);
  const usual = pauses.length > 2 ? second : longest;
  return usual === undefined ? FOR_A_LONE_READING_MS : PAUSE_FACTOR * usual;
}
