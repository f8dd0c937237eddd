import type { FieldJson, PointJson, ResultsAnswer } from '../../../src/readings/answers.js';
import { write } from '../api.js';
import { localZone, rangeQuery, spanOf, stepOf, type Range, type Span } from './range.js';

export type Field = FieldJson;
export type Summary = Omit<PointJson, 'time'>;

/** What the gateway says of one step, with the part of the range that it covers. */
export type Slice = Summary & Span;

/** One field over one range. Only the gateway reads payloads and computes figures. */
export interface History {
  kind: Field['kind'];
  unit: string | null;
  span: Span;
  slices: Slice[];
  /** Of the whole range. Absent if no value holds in it. */
  total: Summary | undefined;
  complete: boolean;
}

// Few enough that each bar is an hour, a day or a month, and can be read.
const MAX_BARS = 40;

export async function loadHistory(of: Field, range: Range, signal: AbortSignal): Promise<History> {
  const { topic, field, kind, unit } = of;
  const step = stepOf(range, kind === 'counter' ? MAX_BARS : undefined);
  const query = { topic, field, zone: localZone, ...rangeQuery(range) };
  const queries = [step.name, 'all'].map((name) => ({ ...query, step: name }));
  const { results, complete } = await write<ResultsAnswer>(
    'POST',
    '/api/readings',
    { queries },
    { signal },
  );
  const [points = [], [total] = []] = results.map(({ series }) => series[0]?.points as PointJson[]);
  const span = { since: Date.parse(query.since), until: spanOf(range).until };
  return { kind, unit, span, slices: toSlices(points, step.ms, span), total, complete };
}

export function toSlices(points: readonly PointJson[], stepMs: number, span: Span): Slice[] {
  const starts = points.map(({ time }) => Date.parse(time));
  return points.map((point, index) => {
    const [start = 0, next = Infinity] = starts.slice(index, index + 2);
    // A day or a month ends where the next begins, whatever its length.
    const end = next - start < stepMs * 1.5 ? next : start + stepMs;
    const within = (time: number): number => Math.min(Math.max(time, span.since), span.until);
    return { ...point, since: within(start), until: within(end) };
  });
}
