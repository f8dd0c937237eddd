import { FerruleError } from '@ferrule/base';
import type { Sample, SeriesStore } from '@ferrule/series';
import { readMessages } from '../history/reader.js';
import type { Storage } from '../storage/open-storage.js';
import { fieldOf, type Alert } from './alert.js';
import type { LookBack } from './answers.js';
import { toCondition, type Value } from './condition.js';
import { lastArrivals, latestReadings } from './latest.js';
import { Watch, type WatchedTopic } from './watch.js';

const WEEK_MS = 7 * 86_400_000;
const MAX_TOPICS = 1000;
const MAX_READINGS = 3_000_000;
// A message takes far longer to read than a reading.
const READINGS_PER_MESSAGE = 10;
const MAX_FIRINGS = 500;
const SHORTEST_SLICE_MS = 1000;

export interface LookBackParts {
  storage: Storage;
  store: SeriesStore;
}

interface Firing {
  topic: string;
  since: number;
  until: number | undefined;
  value: Value | null;
}

interface Span {
  topic: string;
  since: number;
  until: number;
}

type Heard = Pick<Sample, 'time'> & { value: Value | null };

/** Runs the last week through the alert's own state machine, a topic at a time. */
export async function lookBack(
  parts: LookBackParts,
  alert: Alert,
  mayRead: (topic: string) => boolean,
  signal: AbortSignal,
): Promise<LookBack> {
  const until = Date.now();
  const since = until - WEEK_MS;
  const field = fieldOf(alert);
  const condition = toCondition(alert);
  const firings = new Firings();
  let [topicCount, budget, isPartial] = [0, MAX_READINGS, false];
  for await (const topic of topicsOf(parts, alert.topic, field)) {
    if (!mayRead(topic)) continue;
    if ((isPartial = topicCount === MAX_TOPICS)) break;
    topicCount++;
    const watch = new Watch(condition, since, firings);
    const span = { topic, since, until: until + 1 };
    const batches =
      field === null ? messagesIn(parts, span) : readingsIn(parts, span, field, true, signal);
    for await (const batch of batches) {
      signal.throwIfAborted();
      for (const heard of batch) replay(watch, topic, heard);
      budget -= batch.length * (field === null ? READINGS_PER_MESSAGE : 1);
      if ((isPartial = budget < 0)) break;
    }
    if (isPartial) break;
    watch.advance(until);
  }
  const span = { since: toIso(since), until: toIso(until) };
  return { ...span, firings: firings.toJson(), count: firings.count, topicCount, isPartial };
}

function replay(watch: Watch, topic: string, { time, value }: Heard): void {
  const watched = watch.topics.get(topic) ?? watch.add(topic, time);
  if (watch.condition.silentMs === undefined)
    return watch.read(watched, { time, value: value as Value }, time);
  watch.advance(time - 1);
  watch.hear(watched, time, value);
}

/** Counts all, and keeps the latest. */
class Firings {
  count = 0;
  #kept: Firing[] = [];
  #open: Firing | undefined;

  onChange(): void {}

  onTransition({ topic, state, since, value }: WatchedTopic): void {
    if (state !== 'firing') return void ((this.#open as Firing).until = since);
    this.count++;
    this.#open = { topic, since, until: undefined, value };
    if (this.#kept.push(this.#open) >= 2 * MAX_FIRINGS) this.#kept = this.#latest();
  }

  toJson(): LookBack['firings'] {
    return this.#latest().map(({ topic, since, until, value }) => ({
      topic,
      since: toIso(since),
      until: until === undefined ? null : toIso(until),
      value,
    }));
  }

  #latest(): Firing[] {
    return this.#kept.sort((a, b) => b.since - a.since).slice(0, MAX_FIRINGS);
  }
}

async function* topicsOf(
  { storage, store }: LookBackParts,
  filter: string,
  field: string | null,
): AsyncGenerator<string, void, void> {
  if (field === null) yield* (await lastArrivals(storage, filter)).keys();
  else for await (const { topic } of latestReadings(store, filter, field)) yield topic;
}

/** A span that has too many for one query is asked for in halves. */
async function* readingsIn(
  parts: LookBackParts,
  span: Span,
  field: string,
  withBefore: boolean,
  signal: AbortSignal,
): AsyncGenerator<Heard[], void, void> {
  try {
    const { series } = await parts.store.query({ ...span, field, step: 'raw' }, { signal });
    for (const { before, points } of series)
      yield withBefore && before ? [before, ...points] : points;
  } catch (error) {
    const isTooLarge = error instanceof FerruleError && error.code === 'SERIES_QUERY_TOO_LARGE';
    if (!isTooLarge || span.until - span.since < SHORTEST_SLICE_MS) throw error;
    const middle = Math.floor((span.since + span.until) / 2);
    yield* readingsIn(parts, { ...span, until: middle }, field, withBefore, signal);
    yield* readingsIn(parts, { ...span, since: middle }, field, false, signal);
  }
}

async function* messagesIn(
  { storage }: LookBackParts,
  span: Span,
): AsyncGenerator<Heard[], void, void> {
  const before = { topic: span.topic, until: span.since, order: 'desc', limit: 1 } as const;
  for (const selection of [before, span])
    for await (const batch of readMessages(storage, selection))
      yield batch.map(({ time }) => ({ time, value: null }));
}

function toIso(time: number): string {
  return new Date(time).toISOString();
}
