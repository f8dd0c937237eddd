import { expect, test } from 'vitest';
import { toBasePath } from './base-path.js';
import { basic, PASSWORD, start } from './gateway.fixture.js';

test('reads a base path with or without its slashes, and refuses what is no plain path', () => {
  for (const written of ['iot', '/iot', '/iot/', ' /iot/ '])
    expect(toBasePath(written)).toBe('/iot');
  expect(['/', '', undefined, '/site/2/'].map(toBasePath)).toEqual(['', '', '', '/site/2']);
  for (const written of ['https://example.org/iot', '/a/../b', '/a b', '/:name', '/*', '/a?b'])
    expect(() => toBasePath(written), written).toThrow('--base-path takes a path such as /iot');
});

// The second is also the folder of the pages' files.
test.for(['/site/iot', '/dashboard'])('serves everything under %s', async (base) => {
  const gateway = await start(undefined, { basePath: `${base}/` });
  const origin = `http://127.0.0.1:${gateway.port}`;
  const get = (path: string, headers = {}) => fetch(origin + path, { headers, redirect: 'manual' });

  for (const path of ['/', base])
    expect((await get(path)).headers.get('location')).toBe(`${base}/`);
  expect(await (await get(`${base}/`)).text()).toContain('<title>Sign in');
  expect((await get(`${base}/sign-in/main.js`)).status).toBe(200);
  expect((await get(`${base}/api/topics`)).status).toBe(401);

  const login = await gateway.request(
    `${base}/api/login`,
    { user: 'admin', password: PASSWORD },
    {},
  );
  const [session] = login.headers.getSetCookie();
  expect(session).toContain(`Path=${base};`);
  const cookie = session!.split(';')[0]!;
  expect(await (await get(`${base}/`, { cookie })).text()).toContain('<title>Ferrule gateway');
  expect((await get(`${base}/dashboard/main.js`, { cookie })).status).toBe(200);
  expect(await (await get(`${base}/api/session`, { cookie })).json()).toMatchObject({
    role: 'admin',
  });

  const { mqtt } = await gateway.get(`${base}/api/settings`);
  expect(mqtt.at(-1).url).toBe(`ws://127.0.0.1:${gateway.port}${base}/mqtt`);
  const { servers, paths } = await gateway.get(`${base}/api/openapi.json`);
  expect(servers).toEqual([{ url: base }]);
  expect(Object.keys(paths).filter((path) => path.startsWith(base))).toEqual([]);

  const viewer = await gateway.addUser('vera', 'viewer');
  expect((await viewer.send('GET', `${base}/api/users`)).status).toBe(403);

  // As from a proxy that cuts the base path off, and from a device that comes straight to the port.
  expect((await get('/', { 'x-forwarded-for': '127.0.0.1' })).status).toBe(200);
  const led = (await get('/')).headers.getSetCookie()[0]!.split(';')[0]!;
  expect((await get('/', { cookie: led })).status).toBe(200);
  expect((await get('/api/topics', basic())).status).toBe(200);
  expect((await get('/healthz')).status).toBe(200);
});
