import { withRunning } from '../contestants.js';
import { median } from '../ratios.js';
import {
  DAY_MS,
  LAST_MIDNIGHT,
  MINUTE_MS,
  readHousehold,
  toBodies,
  toLine,
  valuesAt,
} from './household.js';
import { ALL_STORES, expectSame, startFerrule } from './stores.js';

const YEAR_START = LAST_MIDNIGHT - 365 * DAY_MS;
// About 3 s, as in the main benchmark.
const WARM_UP_RUNS = 200;
const MEASURED_RUNS = 201;
/** A slower program is asked in one run of ten, since what it does after an answer delays the next. */
const SLOW_MS = 50;

const minuteOf = (time) => (time - YEAR_START) / MINUTE_MS;

/** A year of seven fields by the minute, of which one is asked for. */
export function measureQueries() {
  const starts = { ...ALL_STORES, tenth: startFerrule };
  return withRunning(starts, async ({ tenth, ...stores }) => {
    await fill(Object.values(stores), YEAR_START);
    await fill([tenth], LAST_MIDNIGHT - 36.5 * DAY_MS);
    const year = await timeSteps(stores, YEAR_START, LAST_MIDNIGHT, DAY_MS / 2);
    const since = LAST_MIDNIGHT - 10 * DAY_MS;
    const histories = { 'after a year': stores.Ferrule, 'after 36.5 days': tenth };
    const day = await timeSteps(histories, since, since + DAY_MS, 2 * MINUTE_MS);
    return [
      {
        title: "Time for a year in 730 steps, to VictoriaMetrics'",
        value: year.Ferrule / year.VictoriaMetrics,
        atMost: { must: 1, aim: 0.25 },
        figures: [year, 'ms'],
      },
      {
        title: 'Time for a day in 720 steps, with ten times the history',
        value: day['after a year'] / day['after 36.5 days'],
        atMost: { must: 1.5 },
        figures: [day, 'ms'],
      },
    ];
  });
}

async function fill(stores, since) {
  const lineAt = (i) => toLine(since + i * MINUTE_MS, valuesAt(minuteOf(since) + i));
  for (const body of toBodies((LAST_MIDNIGHT - since) / MINUTE_MS, lineAt))
    await Promise.all(stores.map((store) => store.write(body)));
  for (const store of stores) await store.settle();
}

/** Asks the stores by turns, checks every mean, and gives each store's median time. */
async function timeSteps(stores, since, until, stepMs) {
  const query = { field: readHousehold().names[0], since, until, stepMs };
  const length = stepMs / MINUTE_MS;
  const expected = Array.from({ length: (until - since) / stepMs }, (_, step) => {
    const first = minuteOf(since) + step * length;
    return (
      Array.from({ length }, (_, i) => valuesAt(first + i)[0]).reduce((a, b) => a + b) / length
    );
  });
  const times = Object.fromEntries(Object.keys(stores).map((name) => [name, []]));
  for (let run = -WARM_UP_RUNS; run < MEASURED_RUNS; run++) {
    for (const [name, store] of Object.entries(stores)) {
      if (run % 10 !== 0 && times[name].at(-1) > SLOW_MS) continue;
      if (run === 0) times[name] = [];
      const startedAt = performance.now();
      const answer = await store.askForSteps(query);
      times[name].push(performance.now() - startedAt);
      const means = store.meansIn(answer);
      expectSame(`Steps from ${name}`, means.length, expected.length);
      means.forEach((mean, i) => expectSame(`Mean ${i} from ${name}`, mean, expected[i]));
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, each]) => [name, median(each)]));
}
