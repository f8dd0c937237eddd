// The thread that answers queries. A large answer leaves it as bytes, which are not copied.
import type { TopicScope } from '../access/topic-scope.js';
import { openAlertQueries, type AlertQueries } from '../alerts/queries.js';
import { toCsv, type CsvOptions } from '../api/csv.js';
import { listPieces, toJsonBytes } from '../api/json.js';
import { openDashboardQueries, type DashboardQueries } from '../dashboards/queries.js';
import { readMessages, readPage } from '../history/reader.js';
import type { Selection } from '../history/selection.js';
import { readSeries, type SeriesQuery } from '../history/series.js';
import { toMessageJson } from '../history/stored-message.js';
import { listTopics, toTopicJson } from '../history/topics.js';
import { openLiveQueries, type LiveQueries } from '../live/queries.js';
import { openReadingsQueries, type ReadingsQueries } from '../readings/queries.js';
import { joinStorage } from '../storage/open-storage.js';
import { serve, type ThreadParts } from './serve.js';

export type QueryCalls = ReadingsQueries &
  AlertQueries &
  LiveQueries &
  DashboardQueries & {
    messages(selection: Selection & { limit: number }): Promise<Uint8Array>;
    messagesCsv(input: { selection: Selection; options: CsvOptions }): AsyncIterable<Uint8Array>;
    series(query: SeriesQuery, signal: AbortSignal): Promise<Uint8Array>;
    topics(scope: TopicScope): AsyncIterable<Uint8Array>;
  };

const CONCURRENCY = 4;

async function open({ data, log, owned }: ThreadParts): Promise<QueryCalls> {
  const access = { pool: { max: 2 }, isReadOnly: true };
  const storage = owned.add(await joinStorage({ ...data, log }, access));
  const readings = await openReadingsQueries({ storage, log });
  return {
    ...readings,
    ...(await openLiveQueries({ storage, log })),
    ...(await openAlertQueries({ storage, log }, readings)),
    ...(await openDashboardQueries({ storage, log })),
    async messages(selection) {
      const { messages, hasMore } = await readPage(storage, selection);
      const next = hasMore ? messages.at(-1)?.id : null;
      return toJsonBytes({ messages: messages.map(toMessageJson), next });
    },
    messagesCsv: ({ selection, options }) => toCsv(readMessages(storage, selection), options),
    series: async (query, signal) => toJsonBytes(await readSeries(storage, query, signal)),
    topics: (scope) => listPieces('topics', listTopics(storage, scope), toTopicJson),
  };
}

await serve(open, CONCURRENCY);
