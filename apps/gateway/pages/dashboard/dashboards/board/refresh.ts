import type { PanelData, PanelsAnswer, PanelSeries } from '../../../../src/dashboards/answers.js';

type Answer = PanelsAnswer & { dashboard?: { revision: number } };

/** Gets the panels' data: all of it, or with `after` only the steps since that time. */
export type Ask<Result> = (after: string | undefined) => Promise<Result>;

// Readings that came late, expired or were derived anew show after this long.
const WHOLE_EVERY_MS = 5 * 60_000;

/** Keeps one view's data fresh, and asks for its history only when it has to. */
export class Refresher<Result extends Answer> {
  #last: Result | undefined;
  #wholeAt = 0;

  async next(ask: Ask<Result>): Promise<Result> {
    const last = this.#last;
    const mayExtend = last?.complete && performance.now() - this.#wholeAt < WHOLE_EVERY_MS;
    let result = mayExtend ? extend(last, await ask(last.time)) : undefined;
    if (!result) {
      result = await ask(undefined);
      this.#wholeAt = performance.now();
    }
    return (this.#last = result);
  }
}

/** Nothing if the newest steps do not tell the whole change. */
function extend<Result extends Answer>(last: Result, newest: Result): Result | undefined {
  const isSame = last.dashboard?.revision === newest.dashboard?.revision;
  if (!isSame || last.version !== newest.version || newest.time < last.time) return undefined;
  const panels = newest.panels.map((panel, index) => extendPanel(last.panels[index], panel));
  return panels.includes(undefined) ? undefined : { ...newest, panels };
}

function extendPanel(last: PanelData | undefined, newest: PanelData): PanelData | undefined {
  const { since = '', stepMs = 0, after } = newest.chart ?? {};
  if (after === undefined) return newest;
  if (last?.chart?.stepMs !== stepMs) return undefined;
  const oldest = new Date(Date.parse(since) - stepMs * 1.05).toISOString();
  const isEndless = after !== newest.chart?.until;
  const series: PanelSeries[] = [];
  for (const [index, each] of newest.series.entries()) {
    const before = last.series[index];
    if (before?.topic !== each.topic || before.field !== each.field) return undefined;
    // A counter's rise is shared among all the steps since its previous reading.
    const isCounted = before.points?.at(-1)?.increase !== undefined;
    const changedFrom = isCounted ? before.time : each.time;
    if (each.time !== before.time && changedFrom < after && isEndless) return undefined;
    const kept = (before.points ?? []).filter(({ time }) => time > oldest && time < after);
    series.push({ ...each, points: [...kept, ...(each.points ?? [])] });
  }
  return { ...newest, series, isCut: last.isCut || newest.isCut };
}
