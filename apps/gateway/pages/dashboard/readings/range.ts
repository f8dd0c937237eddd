import { MAX_RANGE_MS, MIN_RANGE_MS, stepFor, type Step } from '../../../src/dashboards/steps.js';
import { now } from '../live/clock.js';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const PRESETS = {
  '5m': 5 * MINUTE,
  '1h': HOUR,
  '24h': DAY,
  '7d': 7 * DAY,
  '30d': 30 * DAY,
  '1y': 365 * DAY,
};
export type Preset = keyof typeof PRESETS;

const MAX_POINTS = 800;

export interface Span {
  since: number;
  until: number;
}

/** A preset follows the present; a span, which zooming gives, stands still. */
export type Range = Preset | Span;

export function spanOf(range: Range): Span {
  return typeof range === 'string' ? { since: now() - PRESETS[range], until: now() } : range;
}

export function stepOf(range: Range, maxPoints: number = MAX_POINTS): Step {
  const length = typeof range === 'string' ? PRESETS[range] : range.until - range.since;
  return stepFor(length, maxPoints);
}

/** The API's `since` and `until`. A preset has no end, whatever the browser's clock says. */
export function rangeQuery(range: Range): { since: string; until?: string } {
  const { since, until } = spanOf(range);
  return { since: iso(since), until: typeof range === 'string' ? undefined : iso(until) };
}

/** Widens by `factor` around the middle, and moves by `shift` lengths, never past the present. */
export function adjust({ since, until }: Span, factor: number, shift: number = 0): Span {
  const length = Math.min(Math.max((until - since) * factor, MIN_RANGE_MS), MAX_RANGE_MS);
  const end = Math.max(length, Math.min((since + until + length) / 2 + shift * length, now()));
  return { since: Math.round(end - length), until: Math.round(end) };
}

export function rangeToText(range: Range): string {
  return typeof range === 'string' ? range : `${range.since}-${range.until}`;
}

export function parseRange(text: string): Range | undefined {
  if (Object.hasOwn(PRESETS, text)) return text as Preset;
  const [since = 0, until = 0] = /^(\d{1,13})-(\d{1,13})$/.exec(text)?.slice(1).map(Number) ?? [];
  return until > since ? adjust({ since, until }, 1) : undefined;
}

/** The shortest preset that reaches well back beyond `time`. */
export function presetFor(time: string | undefined): Preset {
  const age = time === undefined ? 0 : now() - Date.parse(time);
  const presets = Object.keys(PRESETS) as Preset[];
  return presets.find((preset) => age * 1.2 < PRESETS[preset]) ?? '1y';
}

/** A preset that holds this time. For a last reading that no preset holds, the month up to it. */
export function rangeFor(time: string | undefined, lastReading: string): Range {
  const until = Date.parse(lastReading) + 1000;
  if (until > now() - PRESETS['1y'] * 0.9) return presetFor(time);
  return { since: until - PRESETS['30d'], until };
}

function iso(time: number): string {
  return new Date(time).toISOString();
}

export const localZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
