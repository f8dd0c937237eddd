import type { HttpServer } from '@ferrule/http';
import { upgrade, type WebSocket } from '@ferrule/websocket';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Parts } from '../parts.js';
import { withQuery } from './conventions.js';
import { LiveViewers } from './live-viewers.js';
import { TOPIC_FILTER } from './input.js';

const QUERY = z.strictObject({ topic: TOPIC_FILTER.optional() });

export function addLiveRoute(web: HttpServer, { feed, log }: Parts): void {
  const viewers = new LiveViewers(log);
  web.get(
    '/api/live',
    {
      summary: 'Follow messages as they are stored',
      operationId: 'followMessages',
      tags: ['websockets'],
      security: needs('viewer'),
      description:
        'A WebSocket. Each of its messages is a Message as JSON, in the order of the ids.',
      ...withQuery(QUERY),
    },
    async (request, response) => {
      const { topic } = request.input.query;
      const watch = async (socket: WebSocket): Promise<void> => {
        const stop = feed.follow(viewers.add(socket, topic));
        // A viewer has nothing to say, but what it sends must not pile up.
        socket.onMessage(() => {});
        await socket.closed;
        stop();
      };
      await feed.prepare();
      return upgrade(watch, { maxMessageBytes: 64 * 1024 })(request, response);
    },
  );
}
