import { HttpError, type HttpRequest, type HttpServer, type Middleware } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { DASHBOARD_DATA, LINK, type LinkJson } from '../dashboards/answers.js';
import type { Panel } from '../dashboards/dashboard.js';
import { checkOwns, dashboardStore, findDashboard, maySee } from '../dashboards/kind.js';
import type { Parts } from '../parts.js';
import { NOTHING, unchecked } from './answers.js';
import { withQuery } from './conventions.js';
import { readPanels, REFRESH_QUERY } from './dashboards.js';
import { NAME, NAME_PARAMS, TIME } from './input.js';
import { asJson } from './json.js';

const NEW_LINK = z.strictObject({
  name: NAME.optional().describe("Where it is shown. Default: the dashboard's name."),
  expiresAt: TIME.refine((time) => !(time <= Date.now()), 'expected a time in the future')
    .optional()
    .describe('By default never.'),
});

/** Unlike the other routes' bodies, this one may be left out. */
const readAsJsonIfAny: Middleware = (request, _response, next) => {
  request.headers.set('content-type', 'application/json');
  return next();
};

export function addLinkRoutes(web: HttpServer, parts: Parts): void {
  const { tokens, directory } = parts;
  const store = dashboardStore(parts.storage);
  const managing = { tags: ['dashboards'], security: needs('operator'), params: NAME_PARAMS };
  const checkMayShare = async (request: HttpRequest<unknown>, name: string): Promise<void> => {
    const principal = principalOf(request);
    checkOwns(principal, await findDashboard(store, principal, name));
  };
  web
    .get(
      '/api/dashboards/:name/links',
      {
        summary: "List a dashboard's links, without their addresses",
        operationId: 'listLinks',
        ...managing,
        response: { 200: z.object({ links: z.array(LINK) }) },
      },
      async (request) => {
        await checkMayShare(request, request.input.params.name);
        const links = tokens
          .listLinks(request.input.params.name)
          .map(({ id, name, userId, createdAt, expiresAt }): LinkJson => ({
            id,
            name,
            createdBy: directory.users.get(userId)?.name ?? null,
            createdAt: new Date(createdAt).toISOString(),
            expiresAt: expiresAt === null ? null : new Date(expiresAt).toISOString(),
          }));
        return { links };
      },
    )
    .post(
      '/api/dashboards/:name/links',
      {
        summary: 'Make a link that shows a dashboard without a sign-in',
        operationId: 'createLink',
        description: 'The address is given only this once. The body may be left out.',
        ...managing,
        body: NEW_LINK.optional(),
        use: readAsJsonIfAny,
        response: { 201: z.object({ id: z.string(), url: z.string() }) },
      },
      async (request, response) => {
        const [principal, dashboard] = [principalOf(request), request.input.params.name];
        const link = { ...request.input.body, dashboard };
        const { id, secret } = await tokens.createLink(principal, link, async (tx) =>
          checkOwns(principal, await findDashboard(store, principal, dashboard, tx)),
        );
        response.status = 201;
        const origin = request.origin ?? `${request.scheme}://localhost`;
        // After the #, the secret is in no request's target, and so in no proxy's log.
        return { id, url: `${origin}${parts.basePath}/wall/#${secret}` };
      },
    )
    .delete(
      '/api/dashboards/:name/links/:id',
      {
        summary: 'Revoke a link',
        operationId: 'revokeLink',
        ...managing,
        params: NAME_PARAMS.extend({ id: z.string() }),
        response: { 200: NOTHING },
      },
      async (request) => {
        const { name, id } = request.input.params;
        await checkMayShare(request, name);
        const link = tokens.listLinks(name).find((each) => each.id === id);
        if (!link) throw new HttpError(404, `The dashboard ${name} has no such link.`);
        await tokens.revoke(principalOf(request), link);
        return {};
      },
    )
    .get(
      '/api/wall',
      {
        summary: "Get a link's dashboard with all that its panels show",
        operationId: 'getWall',
        description: 'The bearer token is what follows the # of the link.',
        tags: ['dashboards'],
        security: needs('link'),
        ...withQuery(REFRESH_QUERY),
        response: { 200: unchecked(DASHBOARD_DATA) },
      },
      async (request, response) => {
        const link = principalOf(request);
        if (link.dashboard === undefined) throw new HttpError(403, 'This route is for links.');
        const saved = await store.get(link.dashboard);
        if (!saved || !maySee(link, saved.value))
          throw new HttpError(403, 'Whoever made this link may no longer see its dashboard.');
        const { name, revision, value } = saved;
        const dashboard = { ...value, name, revision, panels: value.panels.map(withoutCommand) };
        const asked = { ...request.input.query, panels: value.panels, dashboard };
        return asJson(response, await readPanels(parts, request, asked));
      },
    );
}

/** A payload may hold a door's code, and a link has no use for it. */
function withoutCommand(panel: Panel): Panel {
  if (panel.type === 'button') return { ...panel, payload: '' };
  return panel.type === 'switch' ? { ...panel, on: '', off: '' } : panel;
}
