// How long a chart's steps are. The pages import this, so it uses nothing of Node's.
const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const DEFAULT_RANGE = '24h';
export const MIN_RANGE_MS = SECOND;
export const MAX_RANGE_MS = 3650 * DAY;

/** Its name in the API, and its usual length. Days and months follow the calendar. */
export interface Step {
  name: string;
  ms: number;
}

const stepsOf = (unit: string, ms: number, counts: number[]): Step[] =>
  counts.map((count) => ({ name: `${count}${unit}`, ms: count * ms }));

export const DAY_STEP: Step = { name: '1d', ms: DAY };
export const MONTH_STEP: Step = { name: '1mo', ms: 31 * DAY };
const YEAR_STEP: Step = { name: '1y', ms: 366 * DAY };
const STEPS = [
  ...stepsOf('ms', 1, [1, 10, 100, 250, 500]),
  ...stepsOf('s', SECOND, [1, 2, 5, 10, 30]),
  ...stepsOf('m', MINUTE, [1, 2, 5, 10, 30]),
  ...stepsOf('h', HOUR, [1, 3, 6, 12]),
  ...stepsOf('d', DAY, [1, 7]),
  MONTH_STEP,
];

/** The shortest round step of which at most `maxSteps` cover the length. */
export function stepFor(lengthMs: number, maxSteps: number): Step {
  return STEPS.find(({ ms }) => lengthMs / ms <= maxSteps) ?? YEAR_STEP;
}
