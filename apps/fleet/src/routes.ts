import { randomUUID } from 'node:crypto';
import type { Logger } from '@ferrule/base';
import { apiDocs, bearerAuth, HttpError, HttpServer, openApi } from '@ferrule/http';
import type { Broker } from '@ferrule/mqtt';
import { upgrade } from '@ferrule/websocket';
import { z } from 'zod';
import { hashOf, type Store } from './tables.js';
import { verifyToken } from './tokens.js';

const NewDevice = z.object({
  name: z.string().min(1).max(100),
  alarmAbove: z.number().nullable().default(null),
});
// A response has only what its schema names, so the key's hash cannot leave.
const Device = z.object({ id: z.uuid(), name: z.string(), alarmAbove: z.number().nullable() });
const Reading = z.object({ time: z.int(), value: z.number() });
const Alarm = z.object({ tenant: z.string(), name: z.string(), value: z.number() });
const limit = z.coerce.number().int().min(1).max(1000).default(100);

export function createWeb(store: Store, broker: Broker, log: Logger): HttpServer {
  const web = new HttpServer({ http2: true, requestId: true, log });
  const devices = web
    .group('/tenants/:tenant/devices')
    .derive(bearerAuth({ verify: verifyToken, format: 'JWT' }))
    .derive(({ params, state }) => {
      if (state.auth.tenant !== params.tenant) throw new HttpError(403);
      return { own: store.selectFrom('devices').selectAll().where('tenant', '=', params.tenant) };
    });

  const listing = { query: z.object({ limit, after: z.string().default('') }) };
  devices.get(
    '/',
    { summary: 'List devices', ...listing, response: { 200: z.array(Device) } },
    ({ state, input: { query } }) =>
      state.own.where('id', '>', query.after).orderBy('id').limit(query.limit).execute(),
  );

  const created = Device.extend({ key: z.string().describe('Its MQTT password, shown once.') });
  devices.post(
    '/',
    { summary: 'Add a device', body: NewDevice, response: { 201: created } },
    async ({ params, input }) => {
      const [id, key] = [randomUUID(), randomUUID()];
      const device = { ...input.body, id, tenant: params.tenant, keyHash: hashOf(key) };
      await store.insertInto('devices').values(device).execute();
      return { ...device, key };
    },
  );

  const device = devices.group('/:id').derive(async ({ params, state }) => {
    if (!(await state.own.where('id', '=', params.id).executeTakeFirst())) throw new HttpError(404);
  });
  device.get(
    '/readings',
    { summary: 'Latest readings', query: z.object({ limit }), response: { 200: z.array(Reading) } },
    ({ params, input }) => {
      const readings = store.selectFrom('readings').selectAll().where('device', '=', params.id);
      return readings.orderBy('time', 'desc').limit(input.query.limit).execute();
    },
  );
  device.get(
    '/live',
    { summary: 'Each new reading, on a WebSocket' },
    upgrade((socket, { params }) => {
      const { signal } = socket;
      return broker.subscribe(`readings/${params.id}`, (each) => socket.send(each.text()), {
        signal,
      });
    }),
  );

  // Stands in for the service that is told of alarms.
  web.post('/alarms', { hidden: true, body: Alarm }, ({ input, log }) => {
    log.warn(input.body, 'a reading is too high');
  });
  const about = { title: 'Fleet', version: '1.0.0', schemas: { Device, Reading } };
  web.get('/openapi.json', { hidden: true }, () => openApi(web, about));
  return web.get('/docs/*', apiDocs({ url: '/openapi.json' }));
}
