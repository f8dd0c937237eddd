import { fileURLToPath } from 'node:url';
import {
  staticFiles,
  type Handler,
  type HttpRequest,
  type HttpServer,
  type Middleware,
} from '@ferrule/http';
import { needs } from './access/permissions.js';
import { leadToBasePath } from './base-path.js';

const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // The browser then refuses to parse any string as markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

const ANYONE = { hidden: true, security: needs('anyone') };

/** Set on every answer, so that no payload is ever run as a page or kept by a cache. */
export const browserHeaders: Middleware = (_request, response, next) => {
  response.headers
    .set('content-security-policy', CONTENT_POLICY)
    .set('x-content-type-options', 'nosniff')
    .set('referrer-policy', 'same-origin')
    .set('cache-control', 'no-store');
  return next();
};

/** Serves the dashboard at `/`, or the sign-in page to those who are not signed in. */
export function addPages(
  web: HttpServer,
  basePath: string,
  isSignedIn: (request: HttpRequest<unknown>) => Promise<boolean>,
): HttpServer {
  const dashboard = folder('dashboard');
  const signIn = folder('sign-in');
  if (basePath !== '' && !web.routes.some(({ path }) => path === basePath))
    // The pages name their files relative to a folder.
    web.get(basePath, ANYONE, (_request, response) => response.redirect(`${basePath}/`));
  return web
    .get('/', ANYONE, async (request, response) => {
      if (leadToBasePath(basePath, request, response)) return;
      return ((await isSignedIn(request)) ? dashboard : signIn)(request, response);
    })
    .get('/dashboard/*', { hidden: true, security: needs('viewer') }, dashboard)
    .get('/wall/*', ANYONE, folder('wall'))
    .get('/sign-in/*', ANYONE, signIn);
}

/** Looks for the folder at the first request, so that a gateway without a page still stores. */
function folder(name: string): Handler<object> {
  let serve: Handler<object> | undefined;
  const path = fileURLToPath(new URL(`./pages/${name}`, import.meta.url));
  return (request, response) => (serve ??= staticFiles(path))(request, response);
}
