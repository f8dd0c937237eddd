import { Temporal } from 'temporal-polyfill';
import type { Panel } from './dashboard.js';
import { DAY_STEP, MONTH_STEP, stepFor, type Step } from './steps.js';

/** The time that a dashboard shows, and the zone whose days and months count. */
export interface View {
  since: number;
  until: number;
  zone: string;
}

export interface ChartSpan {
  since: number;
  until: number;
  step: Step;
}

// A panel is a few hundred pixels wide.
const MAX_STEPS = 400;
const MAX_SHORT_BARS = 48;
const MAX_DAYS_BY_DEFAULT = 92;

/** What a panel draws of the view. Absent if it draws no history. */
export function chartSpanOf(panel: Panel, view: View): ChartSpan | undefined {
  const { since, until, zone } = view;
  if (panel.type === 'lines' || panel.type === 'timeline')
    return { since, until, step: stepFor(until - since, MAX_STEPS) };
  if (panel.type !== 'bars') return undefined;
  const days = (until - since) / DAY_STEP.ms;
  const per = panel.per ?? (days > MAX_DAYS_BY_DEFAULT ? 'month' : days > 2 ? 'day' : undefined);
  const local = (time: number): Temporal.ZonedDateTime =>
    Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(zone);
  // A bar that says Monday holds all of Monday, wherever the range begins and ends.
  if (!per) {
    const step = stepFor(until - since, MAX_SHORT_BARS);
    const onTheClock = since + local(since).offsetNanoseconds / 1e6;
    return {
      since: since - (onTheClock - Math.floor(onTheClock / step.ms) * step.ms),
      until,
      step,
    };
  }
  const startOf = (time: number): Temporal.PlainDate => {
    const date = local(time).toPlainDate();
    return per === 'day' ? date : date.with({ day: 1 });
  };
  const end = startOf(until - 1).add(per === 'day' ? { days: 1 } : { months: 1 });
  return {
    since: startOf(since).toZonedDateTime(zone).epochMilliseconds,
    until: end.toZonedDateTime(zone).epochMilliseconds,
    step: per === 'day' ? DAY_STEP : MONTH_STEP,
  };
}
