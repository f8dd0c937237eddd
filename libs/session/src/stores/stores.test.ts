import { randomUUID } from 'node:crypto';
import { createClient, createCluster, createSentinel } from 'redis';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hasRedis, startRedis } from '../../../../tools/peers/index.js';
import { HOUR, startApp, stopDate } from '../app.fixture.js';
import { ENGINES } from '../engines.fixture.js';
import {
  cookieSessionStore,
  customSessionStore,
  memorySessionStore,
  mixedSessionStore,
  redisSessionStore,
} from '../index.js';
import { anyStore, serverStore, sqlStore } from './stores.fixture.js';

describe('the cookie store', () => anyStore(cookieSessionStore));
describe('the mixed store', () => anyStore(() => mixedSessionStore(memorySessionStore())));
describe('the memory store', () => serverStore(memorySessionStore));

describe('a store of your own', () =>
  serverStore(() => {
    const all = new Map<string, any>();
    const remove = ({ id, revision }: any) => all.get(id)?.revision === revision && all.delete(id);
    return customSessionStore({
      clear: async () => all.clear(),
      table(scope) {
        const add = (entry: any) => !all.has(entry.id) && !!all.set(entry.id, { ...entry, scope });
        return {
          read: async (id) => all.get(id),
          add: async (entry) => add(entry),
          replace: async (old, entry) => remove(old) && add(entry),
          remove: async (old) => remove(old),
          async *expired(now) {
            for (const entry of all.values())
              if (entry.scope === scope && entry.expiresAt <= now) yield entry;
          },
        };
      },
    });
  }));

for (const engine of ENGINES) sqlStore(engine);

describe.runIf(hasRedis)('the Redis store', () => {
  let server: any;
  let client: ReturnType<typeof createClient>;
  beforeAll(async () => {
    server = await startRedis();
    client = createClient({ url: server.url });
    await client.on('error', () => {}).connect();
  });
  afterAll(() => (client.destroy(), server.stop()));
  serverStore(() => redisSessionStore(client, { prefix: `${randomUUID()}[*]:` }));

  test('gives every key a lifetime, and reports a session that Redis has dropped', async () => {
    const { visit, events } = await startApp(redisSessionStore(client), { sweepIntervalMs: 20 });
    const pass = stopDate();
    const { text: id } = await visit('', (session) => (session.set('a', 1), session.id));
    const keys = await client.keys('ferrule:session:*');
    expect(
      await Promise.all(keys.map(async (key) => Math.round((await client.ttl(key)) / 3600))),
    ).toEqual([25, 25]);
    await client.del(`ferrule:session:v1:${id}`);
    pass(24 * HOUR);
    await expect.poll(() => events, { timeout: 20_000 }).toContain('expired');
    expect(await client.keys('ferrule:session:*')).toEqual([]);
  });

  test('answers 503 while Redis is away, and has the session when it is back', async () => {
    const store = redisSessionStore(client);
    const [patient, hasty] = [await startApp(store), await startApp(store, { storeTimeoutMs: 50 })];
    const cookie = await patient.signIn();
    await server.kill();
    await expect.poll(() => client.isReady, { timeout: 20_000 }).toBe(false);
    expect(await hasty.visit(cookie, () => {})).toMatchObject({ status: 503, header: null });
    await server.restart();
    await expect.poll(() => client.isReady, { timeout: 20_000 }).toBe(true);
    expect(await patient.read(cookie)).toBe('ann');
  });
});

test('the Redis store refuses clients whose commands take other arguments', () => {
  const cluster = createCluster({ rootNodes: [] });
  const sentinel = createSentinel({ name: 'a', sentinelRootNodes: [] });
  for (const client of [cluster, sentinel])
    expect(() => redisSessionStore(client as any)).toThrow('Use createClient');
});
