import type { Handler } from '@ferrule/http';
import { matchesTopic } from '@ferrule/mqtt';
import { upgrade, type WebSocket } from '@ferrule/websocket';
import { z } from 'zod';
import { toMessageJson, type StoredMessage } from '../history/stored-message.js';
import type { Parts } from '../parts.js';
import { checkQuery, TOPIC_FILTER } from './input.js';

const QUERY = z.strictObject({ topic: TOPIC_FILTER.optional() });

/** Sends each message once it is stored. A viewer that falls 32 MiB behind is disconnected. */
export function liveRoute({ feed }: Parts): Handler {
  // Every viewer gets a message before any gets the next, so it is encoded once.
  let latest = { id: 0, json: '' };
  const encode = (message: StoredMessage): string => {
    if (latest.id !== message.id)
      latest = { id: message.id, json: JSON.stringify(toMessageJson(message)) };
    return latest.json;
  };
  return async (request, response) => {
    const { topic } = checkQuery(QUERY, request);
    const watch = async (socket: WebSocket): Promise<void> => {
      const stop = feed.follow((message) => {
        if (topic === undefined || matchesTopic(topic, message.topic)) socket.send(encode(message));
      });
      // A viewer has nothing to say, but what it sends must not pile up.
      socket.onMessage(() => {});
      await socket.closed;
      stop();
    };
    await feed.prepare();
    return upgrade(watch, { maxMessageBytes: 64 * 1024 })(request, response);
  };
}
