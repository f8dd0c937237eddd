import { read, withQuery } from '../api.js';
import { iso, rangeQuery, spanOf, stepOf, type Range } from './range.js';

export interface Point {
  /** The start of the step, in milliseconds. */
  time: number;
  min: number;
  mean: number;
  max: number;
  last: number;
  count: number;
}

// A message is stamped before it is stored, so a step may still grow after the next has begun.
const UNSETTLED_MS = 5000;

/** One field over one range. Only the gateway reads numbers from payloads, live ones too. */
export class Series {
  readonly topic: string;
  readonly field: string;
  readonly range: Range;
  points: Point[] = [];
  isLoaded = false;

  constructor(topic: string, field: string, range: Range) {
    this.topic = topic;
    this.field = field;
    this.range = range;
  }

  /** Loads all of it the first time, and afterwards the last steps alone. */
  async update(signal: AbortSignal): Promise<void> {
    const { topic, field, range } = this;
    const stepMs = stepOf(range);
    const start = spanOf(range).since;
    const latest = this.points.at(-1)?.time ?? 0;
    const since = Math.floor(Math.max(start, latest - UNSETTLED_MS) / stepMs) * stepMs;
    const query = { ...rangeQuery(range), since: iso(since), topic, field, stepMs };
    const { points } = await read<{ points: (Omit<Point, 'time'> & { time: string })[] }>(
      withQuery('/api/series', query),
      { signal },
    );
    this.points = [
      ...this.points.filter(({ time }) => time + stepMs > start && time < since),
      ...points.map((point) => ({ ...point, time: Date.parse(point.time) })),
    ];
    this.isLoaded = true;
  }
}

export function totalOf(points: readonly Point[]): Omit<Point, 'time'> | undefined {
  const last = points.at(-1)?.last;
  if (last === undefined) return undefined;
  const count = points.reduce((sum, point) => sum + point.count, 0);
  return {
    last,
    count,
    min: Math.min(...points.map(({ min }) => min)),
    max: Math.max(...points.map(({ max }) => max)),
    mean: points.reduce((sum, point) => sum + point.mean * (point.count / count), 0),
  };
}
