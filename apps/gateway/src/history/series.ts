import { HttpError } from '@ferrule/http';
import { DAY_MS } from '../duration.js';
import type { Storage } from '../storage/open-storage.js';
import { readMessages } from './reader.js';
import { numberAt, parsePayload, parsePointer } from './values.js';

export interface SeriesQuery {
  topic: string;
  field: string;
  since?: number | undefined;
  until?: number | undefined;
  stepMs?: number | undefined;
}

export interface Point {
  time: string;
  min: number;
  mean: number;
  max: number;
  last: number;
  count: number;
}

const MAX_POINTS = 100_000;
const DEFAULT_POINTS = 1000;
const ROUND_STEPS_MS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 21_600, 43_200].map(
  (seconds) => 1000 * seconds,
);

/** One field of one topic, by steps counted from 1970. A step without a number has no point. */
export async function readSeries(
  storage: Storage,
  { field, stepMs, ...selection }: SeriesQuery,
  signal: AbortSignal,
): Promise<{ points: Point[]; stepMs: number }> {
  const { since, until = Date.now() } = selection;
  const path = parsePointer(field);
  const points = new Map<number, Point>();
  for await (const messages of readMessages(storage, selection)) {
    signal.throwIfAborted();
    for (const { time, payload } of messages) {
      stepMs ??= roundStep(Math.min(until, Date.now()) - (since ?? time));
      const value = numberAt(parsePayload(payload), path);
      if (value !== undefined) addValue(points, Math.floor(time / stepMs) * stepMs, value);
    }
    if (points.size > MAX_POINTS)
      throw new HttpError(400, `stepMs: that gives over ${MAX_POINTS} points. Take a longer step.`);
  }
  return {
    points: [...points].sort(([a], [b]) => a - b).map(([, point]) => point),
    stepMs: stepMs ?? roundStep(until - (since ?? until)),
  };
}

function roundStep(spanMs: number): number {
  const least = spanMs / DEFAULT_POINTS;
  return ROUND_STEPS_MS.find((step) => step >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
}

function addValue(points: Map<number, Point>, start: number, value: number): void {
  const point = points.get(start);
  if (!point) {
    const time = new Date(start).toISOString();
    points.set(start, { time, min: value, mean: value, max: value, last: value, count: 1 });
    return;
  }
  point.count++;
  point.min = Math.min(point.min, value);
  point.max = Math.max(point.max, value);
  // A sum could overflow.
  point.mean += value / point.count - point.mean / point.count;
  point.last = value;
}
