import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startGateway } from '@ferrule/gateway';
import { HttpServer } from '@ferrule/http';
import { createLogger } from '@ferrule/log';
import { modbusServer } from '@ferrule/modbus';
import { connectMqtt } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { Validator } from '@seriousme/openapi-schema-validator';
import { beforeAll, expect, test, vi } from 'vitest';
import { root } from '../programs/programs.fixture.js';
import { PASSWORD } from './gateway.fixture.js';

// The validator's own Ajv, which knows the draft of JSON Schema that OpenAPI 3.1 uses.
const besideValidator = createRequire(
  createRequire(import.meta.url).resolve('@seriousme/openapi-schema-validator'),
);
const Ajv = besideValidator('ajv/dist/2020');
const addFormats = besideValidator('ajv-formats');

const BASIC = { authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };
const RULE = '{"topic":"plant/+","zone":"UTC","fields":{"/t":{"unit":"°C","scale":2}}}';

const ALERT = '{"topic":"plant/+","field":"/t","above":1,"notify":["bell"]}';
const PANELS =
  '{"panels":[{"type":"table","topic":"plant/+"},{"type":"alerts"},{"type":"lines","series":[{"topic":"plant/7","field":"/t"}]}]}';
const POLLER =
  '{"url":"$METER","every":"1h","topic":"meter","values":{"volts":{"table":"holding","address":0,"type":"uint16"}}}';

/** Each with the status that it gets. `$LINK` is the id of the link that was made last. */
const REQUESTS = [
  `200 POST /api/login {"user":"admin","password":"${PASSWORD}"}`,
  '401 POST /api/login {"user":"nobody","password":"wrong"}',
  '200 GET /api/session',
  '200 POST /api/publish {"topic":"plant/7","payload":{"t":1.5,"pump":"ON","n":"1,234"}}',
  '200 POST /api/publish {"topic":"plant/8","payload":"/w==","encoding":"base64","qos":1}',
  '400 POST /api/publish {"topic":"plant/7"}',
  '200 GET /api/messages?topic=plant/%23',
  '200 GET /api/messages?limit=1',
  '200 GET /api/messages?format=csv',
  '400 GET /api/messages?limit=0',
  '200 GET /api/topics',
  '200 GET /api/series?topic=plant/7&field=/t',
  `200 PUT /api/rules/plant ${RULE}`,
  '200 GET /api/rules',
  '200 GET /api/rules/plant',
  '404 GET /api/rules/none',
  `200 POST /api/decoding/preview {"rule":${RULE}}`,
  '200 GET /api/fields?limit=1',
  '200 GET /api/readings?topic=plant/%23',
  '200 GET /api/readings?topic=plant/%23&step=raw',
  '200 GET /api/readings?topic=plant/%23&format=csv',
  '200 POST /api/readings {"queries":[{"topic":"plant/7","step":"all"}]}',
  '200 GET /api/decoding?topic=plant/7',
  '200 GET /api/decoding?topic=none',
  '200 GET /api/decoding/progress',
  '200 DELETE /api/rules/plant',
  '201 POST /api/devices {"name":"pump","preset":"tasmota"}',
  '409 POST /api/devices {"name":"pump"}',
  '200 GET /api/devices',
  '200 PATCH /api/devices/pump {"preset":null}',
  '200 PATCH /api/devices/pump {"password":null}',
  '200 DELETE /api/devices/pump',
  '404 DELETE /api/devices/pump',
  '201 POST /api/users {"name":"ann","role":"operator","topics":["plant/#"]}',
  '409 POST /api/users {"name":"ann"}',
  '200 GET /api/users',
  '200 GET /api/users/ann',
  '200 PATCH /api/users/ann {"password":null}',
  '200 DELETE /api/users/ann',
  '404 DELETE /api/users/ann',
  '409 DELETE /api/users/admin',
  '201 POST /api/tokens {"name":"script","expiresAt":"2999-01-01T00:00:00Z"}',
  '200 GET /api/tokens',
  '200 DELETE /api/tokens/script',
  '200 POST /api/tree {}',
  '200 GET /api/overview',
  '204 POST /api/ingest/plant/9 21.5',
  '204 POST /write?db=plant tank level=1',
  '204 POST /api/v2/write?bucket=plant tank level=2',
  '200 POST /api/imports?topic=old time,level\n2020-01-01T00:00:00Z,1.5\n',
  '200 GET /api/imports',
  '200 PUT /api/channels/bell {"type":"mqtt","topic":"bell"}',
  '200 POST /api/channels/bell/test',
  `200 PUT /api/alerts/high ${ALERT}`,
  `200 POST /api/alerting/look-back ${ALERT}`,
  '200 POST /api/alerts/high/mute {"until":"2999-01-01T00:00:00Z"}',
  '200 GET /api/alerting/firing',
  '200 GET /api/alerting/states?alert=high',
  '200 GET /api/alerting/channels',
  `200 PUT /api/dashboards/hall ${PANELS}`,
  '409 PUT /api/dashboards/hall {"revision":0}',
  `200 POST /api/panels ${PANELS}`,
  '200 GET /api/dashboards/hall/data',
  '201 POST /api/dashboards/hall/links {"name":"lobby"}',
  '200 GET /api/dashboards/hall/links',
  '200 GET /api/wall',
  '200 DELETE /api/dashboards/hall/links/$LINK',
  `200 POST /api/pollers/preview ${POLLER}`,
  `200 PUT /api/pollers/meter ${POLLER}`,
  '200 PUT /api/forwarders/copy {"type":"webhook","url":"$GATEWAY/healthz","topic":"none"}',
  ...[
    'dashboards/hall',
    'alerts/high',
    'channels/bell',
    'pollers/meter',
    'forwarders/copy',
  ].flatMap((path) => [
    `200 GET /api/${path.split('/')[0]}`,
    `200 GET /api/${path}`,
    `200 DELETE /api/${path}`,
    `404 GET /api/${path}`,
  ]),
  '200 GET /api/events',
  '200 GET /api/clients',
  '200 GET /api/settings',
  '200 GET /api/storage',
  '200 POST /api/compact',
  '200 DELETE /api/topics?topic=plant/%23',
  '426 GET /api/live',
  '426 GET /mqtt',
  '200 GET /healthz',
  '200 GET /metrics',
  '200 GET /api/openapi.json',
  '200 POST /api/logout',
];

let url: string;
let routes: HttpServer['routes'];
let document: any;
let operations: any[];

beforeAll(async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'ferrule-'));
  const use = vi.spyOn(HttpServer.prototype, 'use');
  const gateway = await startGateway({
    urls: ['tcp://127.0.0.1:0'],
    dataDir,
    adminPassword: PASSWORD,
    log: createLogger({ level: 'silent' }),
  });
  routes = (use.mock.contexts[0] as HttpServer).routes;
  use.mockRestore();
  url = gateway.urls[0].replace('tcp', 'http');
  document = await (await fetch(`${url}/api/openapi.json`, { headers: BASIC })).json();
  operations = Object.entries<any>(document.paths).flatMap(([path, item]) =>
    Object.entries<any>(item).map(([key, rest]) => ({ method: key.toUpperCase(), path, ...rest })),
  );
  return () => gateway.close().then(() => rmSync(dataDir, { recursive: true }));
}, 60_000);

function find(method: string, target: string) {
  const patternOf = (path: string) =>
    `^${path.replace('{path}', '.+').replace(/{\w+}/g, '[^/]+')}$`;
  return operations.find(
    (each) => each.method === method && target.split('?')[0].match(patternOf(each.path)),
  );
}

test('a validator accepts the document, and each operation is named', async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  // It throws on a reference that leads nowhere.
  validator.resolveRefs();
  const unnamed = operations.filter((each) => !(each.summary && each.operationId && each.tags));
  expect(unnamed).toEqual([]);
});

test('it has every route of the server and of the manual', () => {
  const served = routes.filter(({ path }) => path.startsWith('/api'));
  const manual = ['gateway-api.md', 'readings.md', 'people.md']
    .map((name) => readFileSync(join(root, 'docs/reference', name), 'utf8'))
    .join('\n');
  const told = [...manual.matchAll(/`(?:([A-Z]+) )?(\/api\/[\w/:.]+)/g)].map(
    ([, method, path]) => ({ method, path }),
  );
  expect(Math.min(served.length, told.length)).toBeGreaterThan(25);
  const missing = [...served, ...told].filter(
    ({ method, path }) => !(method ? [method] : ['GET', 'POST']).some((each) => find(each, path)),
  );
  expect(missing).toEqual([]);
});

test('real requests and their answers fit what it describes', async () => {
  const mqttUrl = url.replace('http', 'mqtt');
  const as = (password: string) => ({ credentials: { user: 'admin', password }, reconnect: false });
  await expect(connectMqtt(mqttUrl, as('wrong'))).rejects.toThrow();
  await using client = await connectMqtt(mqttUrl, as(PASSWORD));
  await client.publish('plant/6', '21.5', { qos: 1, contentType: 'text/plain' });

  const ajv = addFormats(new Ajv({ strict: false, code: { optimize: false } }));
  // Compiling is most of this test's time.
  const compiled = new Map<string, any>();
  const faultsOf = (schema: object, value: unknown) => {
    const key = JSON.stringify(schema);
    const check = compiled.get(key) ?? ajv.compile({ ...schema, components: document.components });
    compiled.set(key, check);
    return check(value) ? [] : check.errors;
  };
  const asked = new Set<object>();
  const protocols = [modbusServer({ readHoldingRegisters: () => [230] })];
  await using meter = await listen('tcp://127.0.0.1:0', { protocols });
  let link = { id: '', url: '' };
  for (const written of REQUESTS) {
    const values = { $METER: meter.url, $GATEWAY: url, $LINK: link.id };
    const request = written.replace(/\$[A-Z]+/g, (name) => values[name]);
    const [, status, method, target, body] = /^(\d+) (\w+) (\S+) ?(.+)?/s.exec(request)!;
    const operation = find(method, target);
    asked.add(operation);
    if (body?.startsWith('{')) {
      const { schema } = operation.requestBody.content['application/json'];
      expect(faultsOf(schema, JSON.parse(body)).length > 0, request).toBe(status === '400');
    }
    const names = operation.parameters?.map(({ name }: any) => name) ?? [];
    const given = [...new URL(target, url).searchParams.keys()];
    expect(names, request).toEqual(expect.arrayContaining(given));

    const headers =
      target === '/api/wall' ? { authorization: `Bearer ${link.url.split('#')[1]}` } : BASIC;
    const reply = await fetch(url + target, { method, body, headers });
    expect(reply.status, `${request}: ${await reply.clone().text()}`).toBe(Number(status));
    expect(operation.responses, request).toHaveProperty(status);
    if (status === '204') continue;
    const type = reply.headers.get('content-type')!.split(';')[0];
    const value = await (type === 'application/json' ? reply.json() : reply.text());
    if (operation.operationId === 'createLink') link = value as typeof link;
    const { schema } = operation.responses[status].content[type];
    expect(faultsOf(schema, value), request).toEqual([]);
    expect(faultsOf(schema, []), `${request} is described`).not.toEqual([]);
  }
  expect(operations.filter((each) => !asked.has(each))).toEqual([]);
});

test('its security is what the routes ask for', async () => {
  const body = JSON.stringify({ user: 'admin', password: PASSWORD });
  const login = await fetch(`${url}/api/login`, { method: 'POST', body });
  const { csrfToken }: any = await login.json();
  const schemes = document.components.securitySchemes;
  const cookies = login.headers.getSetCookie().map((each) => each.split(';')[0]);
  const cookie = cookies.find((each) => each.startsWith(`${schemes.session.name}=`))!;

  const guarded = operations.filter(({ security }) => security.length > 0);
  const open = operations.filter((each) => !guarded.includes(each)).map(({ path }) => path);
  expect(open.sort()).toEqual(['/api/login', '/healthz', '/mqtt']);
  // Signing out would end the session.
  for (const { method, path, security } of guarded.filter(({ path }) => path !== '/api/logout')) {
    const statusWith = async (headers = {}) =>
      (await fetch(url + path, { method, headers })).status;
    expect(await statusWith(), path).toBe(401);
    const session = security.find((each: object) => 'session' in each);
    if (!session) {
      const status = await statusWith({ cookie, [schemes.csrfToken.name]: csrfToken });
      expect([401, 403], path).toContain(status);
      continue;
    }
    const needsToken = 'csrfToken' in session;
    expect((await statusWith({ cookie })) === 403, path).toBe(needsToken);
    expect([401, 403], path).not.toContain(
      await statusWith({ cookie, [schemes.csrfToken.name]: csrfToken }),
    );
  }
});
