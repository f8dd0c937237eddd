import type uPlot from 'uplot';
import { DAY_MS } from '../../../src/duration.js';
import { locale } from '../../shared/language.js';

const dates = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat(locale, options);

const DAYS = dates({ month: 'short', day: 'numeric' });
const TICK_FORMATS: [fromMs: number, format: Intl.DateTimeFormat][] = [
  [28 * DAY_MS, dates({ year: 'numeric', month: 'short' })],
  [DAY_MS, DAYS],
  [60_000, dates({ timeStyle: 'short' })],
  [1000, dates({ timeStyle: 'medium' })],
  [0, dates({ minute: '2-digit', second: '2-digit', fractionalSecondDigits: 3 })],
];

export function plotAxes(
  { font, text, lines }: { font: string; text: string; lines: string },
  labelOf: (value: number) => string,
): [x: uPlot.Axis, y: uPlot.Axis] {
  const common = { font, stroke: text, ticks: { show: false }, grid: { stroke: lines, width: 1 } };
  return [
    {
      ...common,
      size: 30,
      // Labels with seconds need the room even on a phone.
      space: (_plot, _axis, min, max, width) => (width < 500 && max - min > 200_000 ? 54 : 90),
      values: (_plot, ticks, _axis, _space, tickMs) => ticks.map((tick) => timeTick(tick, tickMs)),
    },
    {
      ...common,
      space: 40,
      values: (_plot, ticks) => ticks.map(labelOf),
      size: (_plot, labels: string[] | null) =>
        16 + 7 * Math.max(2, ...(labels ?? []).map(({ length }) => length)),
    },
  ];
}

function timeTick(time: number, tickMs: number): string {
  const isMidnight = new Date(time).setHours(0, 0, 0, 0) === time;
  const format = TICK_FORMATS.find(([fromMs]) => tickMs >= fromMs)?.[1] ?? DAYS;
  return (isMidnight && tickMs < DAY_MS ? DAYS : format).format(time);
}
