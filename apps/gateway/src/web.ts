import { FerruleError } from '@ferrule/base';
import { HttpError, HttpServer, type HttpRequest, type Middleware } from '@ferrule/http';
import { tunnel } from '@ferrule/websocket';
import { clientsRoute } from './api/clients.js';
import { addDeviceRoutes } from './api/devices.js';
import { healthRoute } from './api/health.js';
import { liveRoute } from './api/live.js';
import { messagesRoute } from './api/messages.js';
import { metricsRoute } from './api/metrics.js';
import { publishRoute } from './api/publish.js';
import { seriesRoute } from './api/series.js';
import { settingsRoute } from './api/settings.js';
import { deleteTopicsRoute, topicsRoute } from './api/topics.js';
import { addPages, browserHeaders, isPublicPage } from './pages.js';
import type { Parts } from './parts.js';

/** Every route of the gateway. */
export function createWeb(parts: Parts, trustProxy: readonly string[]): HttpServer {
  const { signIn, messaging, log } = parts;
  const web = new HttpServer({ log, ...(trustProxy.length > 0 && { trustProxy }) })
    .use(browserHeaders)
    .use(explainOutage)
    .use(signIn.guard({ isPublic }))
    .get('/healthz', healthRoute(parts))
    .get('/metrics', metricsRoute(parts))
    .get('/api/messages', messagesRoute(parts))
    .get('/api/topics', topicsRoute(parts))
    .delete('/api/topics', deleteTopicsRoute(parts))
    .get('/api/series', seriesRoute(parts))
    .post('/api/publish', publishRoute(parts))
    .get('/api/live', liveRoute(parts))
    .get('/api/clients', clientsRoute(parts))
    .get('/api/settings', settingsRoute(parts))
    .get('/mqtt', tunnel(messaging.broker, { subprotocol: ['mqtt', 'mqttv3.1'] }));
  signIn.addRoutes(web);
  addDeviceRoutes(web, parts);
  return addPages(web, async (request) => (await signIn.userOf(request)) !== undefined);
}

function isPublic({ method, path, headers }: HttpRequest): boolean {
  if (method !== 'GET' && method !== 'HEAD') return false;
  // An MQTT client shows its credentials inside the WebSocket, in its CONNECT.
  if (path === '/mqtt') return headers.has('upgrade');
  return path === '/healthz' || isPublicPage(path);
}

const explainOutage: Middleware = async (_request, _response, next) => {
  try {
    return await next();
  } catch (cause) {
    if (!(cause instanceof FerruleError) || !cause.code.startsWith('DB_')) throw cause;
    const message = 'The database is away, or cannot do this now. Try again.';
    throw new HttpError(503, message, { code: cause.code, cause });
  }
};
