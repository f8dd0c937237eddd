import { unescape } from 'node:querystring';
import {
  HttpError,
  HttpServer,
  type HttpHeaders,
  type HttpRequest,
  type HttpResponse,
  type HttpServerOptions,
} from '@ferrule/http';
import { hasToken } from '@ferrule/http/internal';
import type { Fleet } from './fleet.js';
import type { ManagedInstance } from './managed-instance.js';
import { Upstreams } from './upstreams.js';

const INSTANCE_PATH = /^\/([^/@]+)\/([^/@]+)(\/.*)?$/;

/** The manager's port: each request goes to the instance that its path names. */
export function createFront(fleet: Fleet, options: HttpServerOptions): HttpServer {
  const upstreams = new Upstreams();
  return new HttpServer(options).all('/*', async (request, response) => {
    const [, domain, name, rest] = INSTANCE_PATH.exec(request.path) ?? [];
    const instance = name && fleet.find(`${name}@${domain}`.toLowerCase());
    if (!instance) throw new HttpError(404, 'No instance is here. Each is at /DOMAIN/NAME/.');
    const base = `/${domain}/${name}`.toLowerCase();
    const resource = (rest ?? '/') + (/\?.*/.exec(request.target)?.[0] ?? '');
    // Relative links and cookies need the exact path. A WebSocket follows no redirect.
    if (!request.path.startsWith(`${base}/`) && !request.headers.has('upgrade'))
      return response.redirect(base + resource, 308);
    if (!isWebSocket(request) && instance.isWebSocketOnly(unescape(rest?.slice(1) ?? ''))) {
      response.headers.set('upgrade', 'websocket');
      throw new HttpError(426, 'This app has no page. Open a WebSocket to it.');
    }
    const { key, socket } = instance;
    const answer = socket && (await upstreams.pass(request, { key, socket, resource }));
    if (!answer) return unavailable(instance, response);
    keepBeneath(base, response.headers);
    return answer.body;
  });
}

function isWebSocket({ method, headers }: HttpRequest): boolean {
  const upgrades = method === 'GET' && hasToken(headers.get('connection'), 'upgrade');
  return upgrades && hasToken(headers.get('upgrade'), 'websocket');
}

function unavailable({ key, state }: ManagedInstance, response: HttpResponse): object {
  response.status = 503;
  if (state !== 'stopped') response.headers.set('retry-after', 1);
  const error = `${key} is ${state === 'stopped' ? state : 'not running at the moment'}.`;
  return { error, code: 'SERVICE_NOT_RUNNING' };
}

/** An instance takes its root for `/`. Its cookies would otherwise reach every other instance. */
function keepBeneath(base: string, headers: HttpHeaders): void {
  const isBeneath = (path: string): boolean =>
    path.startsWith(base) && /^([/?#]|$)/.test(path.slice(base.length));
  const moved = (path: string): string => (isBeneath(path) ? path : base + path);
  const location = headers.get('location');
  if (location && /^\/(?!\/)/.test(location)) headers.set('location', moved(location));
  const cookies = headers.getAll('set-cookie');
  headers.delete('set-cookie');
  for (const cookie of cookies) {
    const scoped = cookie.replace(
      /(;\s*path\s*=\s*)(\/[^;]*)/gi,
      (_, attribute: string, path: string) => attribute + moved(path),
    );
    // A browser refuses such a cookie with any path but the root.
    headers.append('set-cookie', /^__host-/i.test(cookie) ? cookie : scoped);
  }
}
