import { FerruleError } from '@ferrule/base';
import { HttpError, type HttpServer, type Middleware } from '@ferrule/http';
import { tunnel } from '@ferrule/websocket';
import { Guard } from './access/guard.js';
import { needs } from './access/permissions.js';
import { addClientsRoute } from './api/clients.js';
import { nameWrongInput } from './api/conventions.js';
import { addDeviceRoutes } from './api/devices.js';
import { addEventsRoute } from './api/events.js';
import { addHealthRoute } from './api/health.js';
import { addLiveRoute } from './api/live.js';
import { addMessagesRoute } from './api/messages.js';
import { addMetricsRoute } from './api/metrics.js';
import { addOpenApiRoute } from './api/openapi.js';
import { addPublishRoute } from './api/publish.js';
import { addReadingsRoutes } from './api/readings.js';
import { addRuleRoutes } from './api/rules.js';
import { addSeriesRoute } from './api/series.js';
import { addSettingsRoute } from './api/settings.js';
import { addRightsToSession, SIGN_IN_ROUTES } from './api/sign-in.js';
import { addStorageRoutes } from './api/storage.js';
import { addTokenRoutes } from './api/tokens.js';
import { addTopicRoutes } from './api/topics.js';
import { addUserRoutes } from './api/users.js';
import { BasePathServer } from './base-path.js';
import type { Feature } from './feature.js';
import { addPages, browserHeaders } from './pages.js';
import type { Parts } from './parts.js';

// In the order of the OpenAPI document.
const ROUTES = [
  addMessagesRoute,
  addPublishRoute,
  addTopicRoutes,
  addSeriesRoute,
  addLiveRoute,
  addReadingsRoutes,
  addRuleRoutes,
  addDeviceRoutes,
  addClientsRoute,
  addUserRoutes,
  addTokenRoutes,
  addEventsRoute,
  addSettingsRoute,
  addStorageRoutes,
  addHealthRoute,
  addMetricsRoute,
  addOpenApiRoute,
];

/** Every route of the gateway. */
export function createWeb(
  parts: Parts,
  features: readonly Feature[],
  trustProxy: readonly string[],
): HttpServer {
  const { signIn, messaging, basePath, log } = parts;
  const guard = new Guard(signIn, parts.directory);
  const web = new BasePathServer(basePath, {
    log,
    http2: true,
    ...(trustProxy.length > 0 && { trustProxy }),
  })
    .use(browserHeaders)
    .use((_request, _response, next) => parts.readiness.after(next))
    .use(explainOutage(parts))
    .use(guard.middleware)
    .use(nameWrongInput)
    .use(addRightsToSession);
  for (const addRoutes of ROUTES) addRoutes(web, parts);
  for (const feature of features) feature.addRoutes(web);
  web.get(
    '/mqtt',
    {
      summary: 'Speak MQTT over a WebSocket',
      operationId: 'connectMqtt',
      tags: ['websockets'],
      security: needs('anyone'),
      description: 'The credentials go in CONNECT.',
    },
    tunnel(messaging.broker, { subprotocol: ['mqtt', 'mqttv3.1'] }),
  );
  signIn.addRoutes(web);
  addPages(web, basePath, async (request) => (await signIn.userOf(request)) !== undefined);
  guard.learn(
    web.routes.map((route) => ({ ...route, options: SIGN_IN_ROUTES[route.path] ?? route.options })),
    basePath,
  );
  return web;
}

function explainOutage({ space }: Parts): Middleware {
  return async ({ method, route }, _response, next) => {
    // On a disk that has only just filled, these need the reserve.
    if (method === 'DELETE' || route?.endsWith('/api/login')) await space.check();
    try {
      return await next();
    } catch (cause) {
      if (!(cause instanceof FerruleError)) throw cause;
      const isStoreFailure = cause.code.startsWith('DB_') || cause.code === 'MQTT_STORE_FAILED';
      if (!isStoreFailure) throw cause;
      await space.check();
      if (cause.code === 'DB_DISK_FULL' || space.isShort) {
        const message = "The database's disk is full. Make room there, or delete topics.";
        throw new HttpError(503, message, { code: 'DB_DISK_FULL', cause });
      }
      if (!cause.code.startsWith('DB_')) throw cause;
      const message = 'The database is away, or cannot do this now. Try again.';
      throw new HttpError(503, message, { code: cause.code, cause });
    }
  };
}
