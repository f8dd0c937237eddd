import { HttpServer } from '@ferrule/http';
import { expect, test, vi } from 'vitest';
import { bearer, start } from '../gateway.fixture.js';

const LEVELS = ['anyone', 'link', 'viewer', 'operator', 'admin', 'fullAdmin'] as const;
type Level = (typeof LEVELS)[number];

/** What the manual promises, written apart from what the routes state. The first match counts. */
const PROMISED: [RegExp, Level][] = [
  [/^(GET \/(|healthz|ping|health|sign-in\/\*|wall\/\*)|POST \/api\/login)$/, 'anyone'],
  [/^GET \/api\/wall$/, 'link'],
  [/ \/api\/(rules|channels|pollers|forwarders|imports|devices|users)\b/, 'fullAdmin'],
  [/ \/(api\/(clients|storage|compact|decoding\/preview)|metrics)$/, 'fullAdmin'],
  [/ \/query$/, 'operator'],
  [/^DELETE \/api\/topics$/, 'admin'],
  [/\/links\b/, 'operator'],
  [/^GET |\/api\/(readings|tree|panels|alerting\/look-back|logout|tokens)\b/, 'viewer'],
  [/./, 'operator'],
];
/** These judge a request by the topic in it. They know no links, and answer those as strangers. */
const INTAKE: Record<string, string | undefined> = {
  '/api/ingest/*': '/api/ingest/influx/a',
  '/write': '/write?db=a',
  '/api/v2/write': '/api/v2/write?bucket=a',
  '/query': '/query?q=create+database+a',
};
const SOME = ['influx/#'];
const HIDDEN = 'hidden';

// Each test makes thousands of requests, and other files run beside it.
vi.setConfig({ testTimeout: 300_000 });

async function startWithRoutes() {
  const use = vi.spyOn(HttpServer.prototype, 'use');
  const gateway = await start(undefined, { basePath: '/iot' });
  const { routes } = use.mock.contexts[0] as HttpServer;
  use.mockRestore();
  expect(routes.length).toBeGreaterThan(50);
  const ask = (headers: object, method: string, target: string, body = '{}') =>
    fetch(`http://127.0.0.1:${gateway.port}${target}`, {
      method,
      headers: { ...headers },
      body: method === 'GET' ? null : body,
      redirect: 'manual',
    });
  return { ...gateway, ask, routes: routes.filter(({ path }) => path !== '/iot') };
}

test('every route lets in those whom the manual names, and nobody else', async () => {
  const { routes, ask, send, addUser, addToken } = await startWithRoutes();
  await send('PUT', '/api/dashboards/wall', { panels: [] });
  const { url } = await send('POST', '/api/dashboards/wall/links');
  const narrowAdmin = await addUser('local', 'admin', SOME);
  const callers: [string, Level, { headers: object }][] = [
    ['nobody', 'anyone', { headers: {} }],
    ['a link', 'link', { headers: bearer(url.split('#')[1]) }],
    ['a viewer', 'viewer', await addUser('vera', 'viewer')],
    ['a viewer token', 'viewer', await addToken({ name: 'reads', role: 'viewer' })],
    ['an operator', 'operator', await addUser('olga', 'operator')],
    ['a narrowed operator', 'operator', await addUser('otto', 'operator', SOME)],
    ['a narrowed admin', 'admin', narrowAdmin],
    ['their token', 'admin', await addToken({ name: 'local token' }, narrowAdmin.headers)],
    ['a narrowed token', 'admin', await addToken({ name: 'some', topics: SOME })],
    ['a token of all', 'fullAdmin', await addToken({ name: 'all' })],
  ];
  const faults: string[] = [];
  for (const { method, path } of routes) {
    const needed = PROMISED.find(([pattern]) => pattern.test(`${method} ${path}`))![1];
    const target = INTAKE[path] ?? path.replace(/:\w+|\*/g, 'none');
    for (const [who, level, { headers }] of callers) {
      const isAllowed =
        needed === 'link' ? level === 'link' : LEVELS.indexOf(level) >= LEVELS.indexOf(needed);
      for (const base of ['', '/iot']) {
        const reply = await ask(headers, method, base + target, INTAKE[path] && 'm v=1');
        await reply.arrayBuffer();
        const { status } = reply;
        const isRight = isAllowed
          ? status !== 401 && status !== 403
          : status === (level === 'anyone' || (level === 'link' && INTAKE[path]) ? 401 : 403);
        if (!isRight) faults.push(`${method} ${base}${path} gives ${who} ${status}`);
      }
    }
  }
  expect(faults).toEqual([]);
});

test('no route tells a narrowed user or token of another topic', async () => {
  const { routes, ask, send, publish, addUser, addToken } = await startWithRoutes();
  const topic = `office/${HIDDEN}`;
  for (const each of [topic, 'plant/1']) await publish(each, { t: 9 });
  const alert = await send('PUT', '/api/alerts/x', { topic: 'office/#', field: '/t', above: 1 });
  const wide = await send('PUT', '/api/alerts/y', { topic: '+/+', field: '/t', above: 1 });
  expect([alert.status, wide.status]).toEqual([200, 200]);
  const panels = [{ type: 'table', topic: '+/+' }, { type: 'alerts' }];
  await send('PUT', '/api/dashboards/x', { panels: [{ type: 'value', topic, field: '/t' }] });
  await send('PUT', '/api/dashboards/y', { panels });
  await publish(topic, { t: 10 });
  await addToken({ name: 'x', topics: [topic] });
  await addUser('x', 'viewer', [topic]);
  await expect
    .poll(async () => (await send('GET', '/api/events?type=alert')).events.length, {
      timeout: 30_000,
    })
    .toBeGreaterThan(1);

  const queries = ['', '?topic=%23', '?topic=office/%2B', '?format=csv', '?alert=y'];
  const targets = routes
    .filter(({ method, path }) => method === 'GET' && !path.endsWith('*'))
    .flatMap(({ path }) => [...new Set(['x', 'y'].map((name) => path.replace(/:\w+/g, name)))])
    .flatMap((path) => queries.map((query) => path + query));
  const posts = {
    '/api/readings': { queries: [{}] },
    '/api/tree': {},
    '/api/panels': { panels },
    '/api/alerting/look-back': { topic: '+/+', field: '/t', above: 1 },
  };
  async function telling({ headers }: { headers: object }) {
    const found = new Set<string>();
    for (const target of targets) {
      const text = await (await ask(headers, 'GET', `/iot${target}`)).text();
      if (text.includes(`/${HIDDEN}`)) found.add(target.split('?')[0]!);
    }
    for (const [path, body] of Object.entries(posts)) {
      const text = await (await ask(headers, 'POST', path, JSON.stringify(body))).text();
      if (text.includes(`/${HIDDEN}`)) found.add(path);
    }
    return [...found];
  }
  // The same walk finds the topic wherever it may be seen.
  const lists = [
    'messages',
    'topics',
    'fields',
    'readings',
    'events',
    'tokens',
    'alerts/y',
    'alerting/states',
    'dashboards/y/data',
    'overview',
  ];
  expect(await telling(await addToken({ name: 'all' }))).toEqual(
    expect.arrayContaining([...lists.map((name) => `/api/${name}`), ...Object.keys(posts)]),
  );
  expect(await telling(await addUser('local', 'admin', ['plant/#']))).toEqual([]);
  expect(await telling(await addToken({ name: 'some', topics: ['+/1'] }))).toEqual([]);
});
