import type { FieldKind, SeriesStore } from '@ferrule/series';
import { parseDuration } from '../duration.js';
import type { PointJson } from '../readings/answers.js';
import { toIso } from '../readings/iso-time.js';
import type { PanelData, PanelSeries } from './answers.js';
import { chartSpanOf, type ChartSpan, type View } from './chart-span.js';
import type { Panel, PanelOf, PanelType } from './dashboard.js';
import type { FieldFinder, Found } from './field-finder.js';
import {
  MAX_LINES,
  MAX_LINES_IN_ALL,
  MAX_POINTS_IN_ALL,
  MAX_READINGS_IN_ALL,
  MAX_TABLE_ROWS,
} from './limits.js';
import { sourcesOf } from './sources.js';
import type { Staleness } from './staleness.js';
import { unlessTooLarge } from './too-large.js';

export interface Asked extends View {
  now: number;
  /** The page has the history up to this time, and needs only the steps since. */
  after?: number | undefined;
}

export interface Lookups {
  store: SeriesStore;
  finder: FieldFinder;
  staleness: Staleness;
}

type Match = Found & { source: number };

// A reading may be on its way for this long, and still be drawn at once.
const LATE_MS = 10_000;
// So that a meter needs no rule to be drawn as bars, nor a 0 or 1 to be drawn as a state.
const READ_AS: Partial<Record<PanelType, FieldKind>> = { bars: 'counter', timeline: 'state' };

/** Reads the panels of one answer, which share its limits. */
export class PanelReader {
  readonly #lookups: Lookups;
  readonly #asked: Asked;
  readonly #signal: AbortSignal;
  readonly #left = {
    lines: MAX_LINES_IN_ALL,
    readings: MAX_READINGS_IN_ALL,
    points: MAX_POINTS_IN_ALL,
  };

  constructor(lookups: Lookups, asked: Asked, signal: AbortSignal) {
    this.#lookups = lookups;
    this.#asked = asked;
    this.#signal = signal;
  }

  async read(panel: Panel): Promise<PanelData> {
    const span = chartSpanOf(panel, this.#asked);
    const { matches, isCut } = await this.#find(panel, span ? 'lines' : 'readings');
    const after = span && this.#firstNeeded(span);
    const series: PanelSeries[] = [];
    for (const match of matches) {
      const { maxHoldMs: _, ...reading } = match;
      const isStale = await this.#isStale(panel, match);
      const points = span && (await this.#points(match, READ_AS[panel.type], span, after));
      series.push({ ...reading, time: toIso(match.time), isStale, points });
    }
    const chart = span && {
      since: new Date(span.since).toISOString(),
      until: new Date(span.until).toISOString(),
      stepMs: span.step.ms,
      after: after === undefined ? undefined : new Date(after).toISOString(),
    };
    const isOn = panel.type === 'switch' && matches[0] ? isOnAt(panel, matches[0]) : undefined;
    const lacksHistory = span !== undefined && series.some(({ points }) => !points);
    return { series, isCut: isCut || lacksHistory, chart, isOn };
  }

  async #find(
    panel: Panel,
    budget: 'lines' | 'readings',
  ): Promise<{ matches: Match[]; isCut: boolean }> {
    const limit = panel.type === 'table' ? MAX_TABLE_ROWS : MAX_LINES;
    const all: Match[] = [];
    let isCut = false;
    for (const [source, each] of sourcesOf(panel).entries()) {
      if (this.#left[budget] === 0) return { matches: [], isCut: true };
      const page = await this.#lookups.finder.find(each, limit, this.#signal);
      isCut ||= page.isCut;
      all.push(...page.fields.map((found) => ({ ...found, source })));
    }
    const hasColumns = panel.type === 'table' && Boolean(panel.fields?.length);
    const matches = (hasColumns ? firstRows(all) : all.slice(0, limit)).slice(
      0,
      this.#left[budget],
    );
    this.#left[budget] -= matches.length;
    return { matches, isCut: isCut || matches.length < all.length };
  }

  async #isStale(panel: Panel, reading: Found): Promise<boolean> {
    const { now } = this.#asked;
    const given = 'staleAfter' in panel ? parseDuration(panel.staleAfter ?? '') : undefined;
    if (given !== undefined) return now - reading.time > given;
    return this.#lookups.staleness.isStale(reading, now, this.#signal);
  }

  /** Steps that start from this time on may have changed since the page's last answer. */
  #firstNeeded({ since, until, step }: ChartSpan): number | undefined {
    // A day can have 25 hours.
    const time = (this.#asked.after ?? -Infinity) - LATE_MS - Math.ceil(step.ms * 1.05);
    return time > since ? Math.min(time, until) : undefined;
  }

  /** Nothing if they would pass a limit. */
  async #points(
    { topic, field, kind, maxHoldMs }: Found,
    readAs: FieldKind | undefined,
    { since, until, step }: ChartSpan,
    after: number | undefined,
  ): Promise<PointJson[] | undefined> {
    if (after === until) return [];
    if (this.#left.points <= 0) return undefined;
    const { zone, now } = this.#asked;
    const range = { since: after ?? since, until, step: step.name, zone, now };
    const query = { topic, field, kind: readAs ?? (kind === 'state' ? kind : 'number'), maxHoldMs };
    const result = await this.#lookups.store
      .query({ ...query, ...range }, { signal: this.#signal })
      .catch(unlessTooLarge);
    if (!result) return undefined;
    const points = result.series[0]?.points ?? [];
    for (const { states } of points) this.#left.points -= states ? Object.keys(states).length : 1;
    return points
      .filter(({ time }) => time >= (after ?? -Infinity))
      .map((point) => ({ ...point, time: toIso(point.time) }) as PointJson);
  }
}

/** Whole rows, in the order in which the store has cut each column. */
function firstRows(cells: Match[]): Match[] {
  const sorted = cells.toSorted((a, b) => Buffer.from(a.topic).compare(Buffer.from(b.topic)));
  const topics = new Set([...new Set(sorted.map(({ topic }) => topic))].slice(0, MAX_TABLE_ROWS));
  return sorted.filter(({ topic }) => topics.has(topic));
}

/** Judged here, since a link is not told the payloads. */
function isOnAt({ on, state }: PanelOf<'switch'>, { value }: Found): boolean {
  const meansOn = state?.on === undefined ? [on, 'on', 'true', '1'] : [state.on];
  return meansOn.some((text) => text.trim().toLowerCase() === String(value).toLowerCase());
}
