import type { HttpServer } from '@ferrule/http';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { withJsonBody } from '../api/conventions.js';
import type { Parts } from '../parts.js';
import { OVERVIEW, TREE_QUERY, TREE_WINDOW } from './answers.js';

export function addTreeRoutes(web: HttpServer, { queries }: Parts): void {
  web
    .post(
      '/api/tree',
      {
        summary: 'Give some rows of the tree of topics',
        operationId: 'queryTree',
        tags: ['messages'],
        security: needs('viewer'),
        description: 'It changes nothing. The tree also has the topics with readings alone.',
        ...withJsonBody(TREE_QUERY),
        response: { 200: TREE_WINDOW },
      },
      (request) => {
        const { topics } = principalOf(request);
        return queries.call('tree', { ...request.input.body, topics }, request.signal);
      },
    )
    .get(
      '/api/overview',
      {
        summary: 'Count topics and messages, and name the topics that sent last',
        operationId: 'getOverview',
        tags: ['messages'],
        security: needs('viewer'),
        response: { 200: OVERVIEW },
      },
      (request) =>
        queries.call('overview', { topics: principalOf(request).topics }, request.signal),
    );
}
