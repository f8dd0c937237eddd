import { HttpError } from '@ferrule/http';
import { openSeries } from '@ferrule/series';
import type { CsvOptions } from '../api/csv.js';
import { Decoder } from '../decoding/decoder.js';
import { withMessage } from '../decoding/problems.js';
import type { QueryContext } from '../threads/context.js';
import { toJsonBytes } from '../api/json.js';
import type { DecodingAnswer, FieldsAnswer, ReadingsAnswer, SeriesJson } from './answers.js';
import { Catalog, type FieldsQuery, type Readings, type ReadingsQuery } from './catalog.js';
import { inspectTopic, previewRule, type PreviewQuery } from './inspection.js';
import { toIso } from './iso-time.js';
import { toPageToken } from './page-token.js';
import { toReadingsCsv } from './readings-csv.js';

/** `complete` is what the route has learned by waiting, and goes into the answer. */
type WithComplete<Input> = Input & { complete: boolean };
type Call<Input, Output = Uint8Array> = (input: Input, signal: AbortSignal) => Promise<Output>;

/** What the routes ask of the thread of the queries. Large answers leave it as JSON. */
export type ReadingsQueries = {
  fields: Call<WithComplete<FieldsQuery>>;
  readings: Call<WithComplete<ReadingsQuery>>;
  readingsIfCurrent: Call<ReadingsQuery, Uint8Array | undefined>;
  manyReadings: Call<WithComplete<{ queries: ReadingsQuery[] }>>;
  readingsCsv(
    input: { query: ReadingsQuery; options: CsvOptions },
    signal: AbortSignal,
  ): AsyncGenerator<Uint8Array, void, void>;
  inspectTopic: Call<WithComplete<{ topic: string }>, DecodingAnswer>;
  previewRule: Call<PreviewQuery>;
  /** Refuses a script that does not compile, or has no function to call. */
  checkScript: Call<string, void>;
};

// In one answer. A point takes about 150 bytes of JSON.
const MAX_POINTS = 500_000;

export async function openReadingsQueries({ storage }: QueryContext): Promise<ReadingsQueries> {
  const store = await openSeries(storage.reads, { maxPoints: MAX_POINTS });
  const catalog = new Catalog(storage.reads, store);
  const decoder = new Decoder();
  return {
    async fields({ complete, ...query }, signal) {
      const { fields, next } = await catalog.fields(query, signal);
      const answer: FieldsAnswer = { fields, next: next ? toPageToken(next) : null, complete };
      return toJsonBytes(answer);
    },
    readings: async ({ complete, ...query }, signal) =>
      toJsonBytes(toAnswer(await catalog.readings(query, signal), complete)),
    async readingsIfCurrent(query, signal) {
      const readings = await catalog.readingsIfCurrent(query, signal);
      return readings && toJsonBytes(toAnswer(readings, true));
    },
    async manyReadings({ queries, complete }, signal) {
      const results: ReadingsAnswer[] = [];
      let size = 0;
      for (const query of queries) {
        const readings = await catalog.readings(query, signal);
        for (const { points } of readings.series) size += points.length + 1;
        if (size > MAX_POINTS) throw tooManyPoints();
        results.push(toAnswer(readings, complete));
      }
      return toJsonBytes({ results, complete });
    },
    readingsCsv: ({ query, options }, signal) => toReadingsCsv(catalog, query, options, signal),
    inspectTopic: async ({ topic, complete }, signal) => ({
      ...(await inspectTopic(storage, catalog, topic, signal)),
      complete,
    }),
    previewRule: async (query) =>
      toJsonBytes({ messages: await previewRule(storage, decoder, query) }),
    async checkScript(script) {
      const problem = await decoder.check(script);
      if (problem)
        throw new HttpError(400, `script: ${problem.detail ?? withMessage(problem).message}`);
    },
  };
}

function toAnswer({ series, since, until, step }: Readings, complete: boolean): ReadingsAnswer {
  return {
    series: series.map(({ topic, field, kind, unit, label, before, points }) => ({
      ...{ topic, field, kind, unit, label },
      before: before ? { ...before, time: toIso(before.time) } : null,
      points: withIsoTimes(points),
    })),
    since: new Date(since).toISOString(),
    until: new Date(until).toISOString(),
    step: String(step),
    complete,
  };
}

/** In place, since a copy of each point would take longer than the query. */
function withIsoTimes(points: { time: number | string }[]): SeriesJson['points'] {
  for (const point of points) point.time = toIso(point.time as number);
  return points as SeriesJson['points'];
}

function tooManyPoints(): HttpError {
  const message = `The queries have over ${MAX_POINTS} points together. Ask for longer steps, or for fewer at a time.`;
  return new HttpError(400, message, { code: 'SERIES_QUERY_TOO_LARGE' });
}
