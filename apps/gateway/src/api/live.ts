import type { Handler } from '@ferrule/http';
import { matchesTopic } from '@ferrule/mqtt';
import { upgrade, type WebSocket } from '@ferrule/websocket';
import { z } from 'zod';
import { toMessageJson } from '../history/stored-message.js';
import type { HistoryWriter } from '../history/writer.js';
import { checkQuery, TOPIC_FILTER } from './input.js';

const QUERY = z.strictObject({ topic: TOPIC_FILTER.optional() });

/** Sends each message once it is stored. A viewer that falls 32 MiB behind is disconnected. */
export function liveRoute(writer: HistoryWriter): Handler {
  const viewers = new Map<WebSocket, string | undefined>();
  writer.onStored((message) => {
    let json: string | undefined;
    for (const [socket, filter] of viewers) {
      if (filter !== undefined && !matchesTopic(filter, message.topic)) continue;
      socket.send((json ??= JSON.stringify(toMessageJson(message))));
    }
  });
  return (request, response) => {
    const { topic } = checkQuery(QUERY, request);
    const watch = async (socket: WebSocket): Promise<void> => {
      viewers.set(socket, topic);
      // A viewer has nothing to say, but what it sends must not pile up.
      socket.onMessage(() => {});
      await socket.closed;
      viewers.delete(socket);
    };
    return upgrade(watch, { maxMessageBytes: 64 * 1024 })(request, response);
  };
}
