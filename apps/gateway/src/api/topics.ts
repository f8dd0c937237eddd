import type { Handler } from '@ferrule/http';
import { z } from 'zod';
import { erase } from '../history/erase.js';
import { toPayloadJson } from '../history/stored-message.js';
import { listTopics, type TopicSummary } from '../history/topics.js';
import type { Parts } from '../parts.js';
import { checkQuery, TOPIC_FILTER } from './input.js';
import { jsonList } from './json-list.js';

const LIST_QUERY = z.strictObject({ topic: TOPIC_FILTER.optional() });
const DELETE_QUERY = z.strictObject({ topic: TOPIC_FILTER });

export function topicsRoute({ storage }: Parts): Handler {
  return (request, response) => {
    const { topic } = checkQuery(LIST_QUERY, request);
    return jsonList(response, 'topics', listTopics(storage, topic), toJson);
  };
}

export function deleteTopicsRoute({ storage, messaging }: Parts): Handler {
  return async (request) => {
    const { topic } = checkQuery(DELETE_QUERY, request);
    await messaging.clearRetained(topic, request.signal);
    return erase(storage, { topic }, request.signal);
  };
}

function toJson({ topic, count, id, time, payload, fields }: TopicSummary): object {
  const latest = { id, time: new Date(time).toISOString(), ...toPayloadJson(payload) };
  return { topic, count, ...latest, fields: JSON.parse(fields) as string[] };
}
