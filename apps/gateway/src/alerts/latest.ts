// What is stored about the topics of a filter, for an alert that starts or is shown.
import type { Field, FieldName, SeriesStore } from '@ferrule/series';
import { listTopics } from '../history/topics.js';
import { selectTopics } from '../readings/filters.js';
import type { Storage } from '../storage/open-storage.js';

const PAGE_SIZE = 5000;

export async function* latestReadings(
  store: SeriesStore,
  filter: string,
  field: string,
  where?: (topic: string) => boolean,
): AsyncGenerator<Field, void, void> {
  const selection = { ...selectTopics(filter), ...(where && { where }), field, limit: PAGE_SIZE };
  let after: FieldName | undefined;
  do {
    const page = await store.fields({ ...selection, after });
    yield* page.fields;
    after = page.next;
  } while (after);
}

/** When each topic's last message arrived. */
export async function lastArrivals(storage: Storage, filter: string): Promise<Map<string, number>> {
  const arrivals = new Map<string, number>();
  for await (const page of listTopics(storage, filter))
    for (const { topic, time } of page) arrivals.set(topic, time);
  return arrivals;
}
