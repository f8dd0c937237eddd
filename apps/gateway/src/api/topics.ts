import type { Handler } from '@ferrule/http';
import { z } from 'zod';
import type { HistoryReader, TopicSummary } from '../history/reader.js';
import { toMessageJson } from '../history/stored-message.js';
import { checkQuery, TOPIC_FILTER } from './input.js';

const QUERY = z.strictObject({ topic: TOPIC_FILTER.optional() });

export function topicsRoute(reader: HistoryReader): Handler {
  return (request, response) => {
    const { topic } = checkQuery(QUERY, request);
    response.headers.set('content-type', 'application/json; charset=utf-8');
    return toJson(reader.topics(topic));
  };
}

/** Written a page at a time, since a large fleet's topics would not fit one string. */
async function* toJson(pages: AsyncIterable<TopicSummary[]>): AsyncGenerator<string, void, void> {
  let isFirst = true;
  for await (const page of pages) {
    yield (isFirst ? '{"topics":[' : ',') + page.map(toTopicJson).join();
    isFirst = false;
  }
  yield isFirst ? '{"topics":[]}' : ']}';
}

function toTopicJson({ count, fields, latest }: TopicSummary): string {
  const { topic, time, payload, encoding } = toMessageJson(latest);
  return JSON.stringify({ topic, count, time, payload, encoding, fields });
}
