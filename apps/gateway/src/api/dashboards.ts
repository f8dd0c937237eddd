import { HttpError, type HttpRequest, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { narrow } from '../access/rights.js';
import { deleteLinks } from '../access/tokens.js';
import { DASHBOARD_DATA, PANELS_DATA, type SavedDashboard } from '../dashboards/answers.js';
import {
  DASHBOARD,
  PANELS,
  RANGE_LENGTH,
  type Dashboard,
  type Panel,
} from '../dashboards/dashboard.js';
import { checkOwns, dashboardStore, findDashboard, maySee } from '../dashboards/kind.js';
import { sourcesOf } from '../dashboards/sources.js';
import { DEFAULT_RANGE, MAX_RANGE_MS } from '../dashboards/steps.js';
import { parseDuration } from '../duration.js';
import type { Parts } from '../parts.js';
import { catchUp } from '../readings/catch-up.js';
import type { Storage } from '../storage/open-storage.js';
import { unchecked } from './answers.js';
import { withJsonBody, withQuery } from './conventions.js';
import { NAME_PARAMS, RANGE, TIME, ZONE } from './input.js';
import { asJson } from './json.js';
import { addNamedRoutes, PUT_BACK, SAVED, type NamedRoutes } from './named.js';

/** All that a link may choose: its range and its queries are those that were saved. */
export const REFRESH_QUERY = z.strictObject({
  zone: ZONE.optional(),
  after: TIME.optional().describe('The time of the last answer. Only the newest steps are sent.'),
});
const VIEW_QUERY = REFRESH_QUERY.extend({
  range: RANGE_LENGTH.optional().describe('How far back from until, in place of since.'),
  ...RANGE,
});

type ViewQuery = z.output<typeof VIEW_QUERY>;

const BODY = DASHBOARD.extend(PUT_BACK);

/** It needs no running gateway. */
export function dashboardRoutes(storage: Storage): NamedRoutes<Dashboard, z.output<typeof BODY>> {
  return {
    store: dashboardStore(storage),
    toRead: 'viewer',
    toChange: 'operator',
    body: BODY,
    answer: DASHBOARD.extend(SAVED),
    maySee: (principal, { value }) => maySee(principal, value),
    prepare(given, { principal, before }) {
      if (before) checkOwns(principal, before.value);
      checkOwns(principal, given);
      return given;
    },
    async onDelete({ tx, name, principal, before }) {
      checkOwns(principal, before.value);
      await deleteLinks(tx, name);
    },
  };
}

export function addDashboardRoutes(web: HttpServer, parts: Parts): void {
  const routes = dashboardRoutes(parts.storage);
  const { store } = routes;
  addNamedRoutes(web, { ...routes, afterChange: () => parts.directory.refresh() });
  web
    .get(
      '/api/dashboards/:name/data',
      {
        summary: 'Get a dashboard with all that its panels show',
        operationId: 'getDashboardData',
        tags: ['dashboards'],
        security: needs('viewer'),
        params: NAME_PARAMS,
        ...withQuery(VIEW_QUERY),
        response: { 200: unchecked(DASHBOARD_DATA) },
      },
      async (request, response) => {
        const { params, query } = request.input;
        const dashboard = await findDashboard(store, principalOf(request), params.name);
        const { panels } = dashboard;
        return asJson(response, await readPanels(parts, request, { ...query, panels, dashboard }));
      },
    )
    .post(
      '/api/panels',
      {
        summary: 'Try panels that are not saved',
        operationId: 'previewPanels',
        tags: ['dashboards'],
        security: needs('viewer'),
        ...withJsonBody(VIEW_QUERY.extend({ panels: PANELS })),
        response: { 200: unchecked(PANELS_DATA) },
      },
      async (request, response) =>
        asJson(response, await readPanels(parts, request, request.input.body)),
    );
}

/** The panels' data as JSON, within the topics of whoever asks. */
export async function readPanels(
  parts: Parts,
  request: HttpRequest<unknown>,
  asked: ViewQuery & { panels: Panel[]; dashboard?: SavedDashboard },
): Promise<Uint8Array> {
  const { panels, dashboard, after, zone = 'UTC' } = asked;
  const { role, topics } = principalOf(request);
  const filters = panels.flatMap(sourcesOf).flatMap(({ topic }) => narrow({ topics }, topic));
  // A refresh does not wait for the decoder: what it misses comes with the next.
  const complete = after !== undefined || (await catchUp(parts, filters, request.signal));
  const now = Date.now();
  const view = { ...spanOf(asked, dashboard?.range ?? DEFAULT_RANGE, now), zone, after, now };
  const query = { ...view, panels, dashboard, complete, rights: { role, topics } };
  return parts.queries.call('panels', query, request.signal);
}

function spanOf(query: ViewQuery, saved: string, now: number): { since: number; until: number } {
  if (query.range !== undefined && query.since !== undefined)
    throw new HttpError(400, 'range: give either it or since.');
  // One more, since `until` is left out and a reading may be of this very millisecond.
  const { range = saved, until = now + 1 } = query;
  const since = query.since ?? until - Math.round(parseDuration(range) as number);
  if (since >= until || until - since > MAX_RANGE_MS)
    throw new HttpError(400, 'since: expected a time before until, by at most 10 years.');
  return { since, until };
}
