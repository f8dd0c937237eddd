import type { HttpServer } from '@ferrule/http';
import { upgrade, type WebSocket } from '@ferrule/websocket';
import { z } from 'zod';
import type { Directory } from '../access/directory.js';
import { closeWithRights, principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import type { Principal } from '../access/principal.js';
import { matcherOf, scopeOf } from '../access/topic-scope.js';
import { ChangeNotices } from '../live/change-notices.js';
import { MAX_WATCH_BYTES } from '../live/limits.js';
import { addTreeRoutes } from '../live/tree-routes.js';
import type { Parts } from '../parts.js';
import { withQuery } from './conventions.js';
import { LiveViewers } from './live-viewers.js';
import { oneOf, TOPIC_FILTER } from './input.js';

const QUERY = z
  .strictObject({
    topic: TOPIC_FILTER.optional(),
    send: oneOf(['messages', 'changes']).default('messages'),
  })
  .refine(({ topic, send }) => topic === undefined || send === 'messages', {
    path: ['topic'],
    message: 'with send=changes, name the filters on the socket',
  });

export function addLiveRoute(web: HttpServer, parts: Parts): void {
  const { feed, directory, log } = parts;
  const viewers = new LiveViewers(log);
  web.get(
    '/api/live',
    {
      summary: 'Follow messages as they are stored',
      operationId: 'followMessages',
      tags: ['websockets'],
      security: needs('viewer'),
      description:
        'A WebSocket. Each of its messages is a Message as JSON, in the order of the ids. With ' +
        'send=changes, it takes {"watch":[FILTER]} and gives {"changed":[FILTER]} instead.',
      ...withQuery(QUERY),
    },
    async (request, response) => {
      const { topic, send } = request.input.query;
      const principal = principalOf(request);
      const mayRead = followRights(principal, directory);
      const watch = async (socket: WebSocket): Promise<void> => {
        closeWithRights(socket, principal, directory);
        const stop = feed.follow(
          send === 'changes'
            ? new ChangeNotices(socket, mayRead).offer
            : viewers.add(socket, topic, mayRead),
        );
        await socket.closed;
        stop();
      };
      await feed.prepare();
      // A browser that has offered its token as a subprotocol hangs up unless that is taken.
      const subprotocol = request.headers
        .get('sec-websocket-protocol')
        ?.match(/\bbearer\.[\w-]+/)?.[0];
      return upgrade(watch, { maxMessageBytes: MAX_WATCH_BYTES, subprotocol })(request, response);
    },
  );
  addTreeRoutes(web, parts);
}

/** Tests by the rights of the moment, so that a topic that is granted later needs no new socket. */
function followRights({ id }: Principal, directory: Directory): (topic: string) => boolean {
  let known: Principal | undefined;
  let isOwn = (_topic: string): boolean => false;
  return (topic) => {
    const current = directory.find(id);
    if (current !== known) isOwn = matcherOf(scopeOf(current ?? { topics: [] }, undefined));
    known = current;
    return isOwn(topic);
  };
}
