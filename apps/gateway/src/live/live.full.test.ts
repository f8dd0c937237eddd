import { once } from 'node:events';
import { connectMqtt } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import Client from 'ws';
import { basic, PASSWORD, start } from '../gateway.fixture.js';

type Gateway = Awaited<ReturnType<typeof start>>;

async function watchChanges(gateway: Gateway, filters: string[], headers?: object) {
  const view = await gateway.watch('?send=changes', headers);
  const watch = async (watch: string[]) => {
    view.socket.send(JSON.stringify({ watch }));
    expect(await view.next()).toEqual({ watching: watch.length });
  };
  await watch(filters);
  return { ...view, watch };
}

const valuesOf = ({ rows }: any) => rows.map(({ path, latest }: any) => [path, latest?.text]);

test('a socket, the tree and the overview give only the topics of their principal', async () => {
  const gateway = await start();
  const ann = await gateway.addUser('ann', 'viewer', ['hall/+']);
  const views = await Promise.all(['', '?topic=%23'].map((q) => gateway.watch(q, ann.headers)));
  const changes = await watchChanges(gateway, ['hall', 'lab/#', 'hall/1'], ann.headers);
  for (const topic of ['hall', 'lab/1', 'hall/1']) await gateway.publish(topic, topic);
  for (const { next } of views) expect((await next()).topic).toBe('hall/1');
  expect(await changes.next()).toEqual({ changed: ['hall/1'] });

  const tree = await ann.send('POST', '/api/tree', { find: 'lab/1' });
  expect(valuesOf(tree)).toEqual([
    ['hall', undefined],
    ['hall/1', 'hall/1'],
  ]);
  expect([tree.topics, tree.rowCount, tree.found]).toEqual([1, 2, undefined]);
  await gateway.publish('lab/1', 'again');
  await gateway.publish('hall/1', 'again');
  expect(await ann.send('GET', '/api/overview')).toMatchObject({
    topics: 1,
    messages: 2,
    received: 1,
    recent: [{ topic: 'hall/1', latest: { text: 'again' } }],
  });
});

test('sockets follow a grant, and close when their principal is narrowed, removed or revoked', async () => {
  const gateway = await start();
  const ann = await gateway.addUser('ann', 'viewer', ['a']);
  const bob = await gateway.addUser('bob', 'viewer');
  const token = await gateway.addToken({ name: 'script' });
  const granted = await gateway.watch('', ann.headers);
  await gateway.send('PATCH', '/api/users/ann', { topics: ['a', 'b'] });
  await gateway.publish('b', '1');
  expect((await granted.next()).topic).toBe('b');

  for (const [{ headers }, method, path, body] of [
    [ann, 'PATCH', '/api/users/ann', { topics: ['b'] }],
    [bob, 'DELETE', '/api/users/bob'],
    [token, 'DELETE', '/api/tokens/script'],
  ] as const) {
    const views = [await gateway.watch('', headers), await watchChanges(gateway, ['#'], headers)];
    const closed = Promise.all(views.map(async ({ socket }) => (await once(socket, 'close'))[0]));
    await gateway.send(method, path, body);
    expect(await closed, path).toEqual([1008, 1008]);
  }
});

test('one notice stands for many messages, and a watch replaces the one before', async () => {
  const gateway = await start();
  const credentials = { user: 'admin', password: PASSWORD };
  const client = await connectMqtt(`mqtt://127.0.0.1:${gateway.port}`, { credentials });
  onTestFinished(() => client.close());
  const { next, watch } = await watchChanges(gateway, ['a/+', 'end']);
  await Promise.all(
    Array.from({ length: 500 }, (_, n) => client.publish(`a/${n}`, 'x', { qos: 1 })),
  );
  await gateway.publish('end', '');
  const changed: string[] = [];
  while (!changed.includes('end')) changed.push(...(await next()).changed);
  expect(new Set(changed)).toEqual(new Set(['a/+', 'end']));
  expect(changed.length).toBeLessThan(100);

  await watch(['b']);
  for (const topic of ['a/1', 'end', 'b']) await gateway.publish(topic, '');
  expect(await next()).toEqual({ changed: ['b'] });
});

test('a watch that cannot be read, or has over 64 wildcards, closes the socket with the reason', async () => {
  const gateway = await start();
  const wildcards = (length: number) => Array.from({ length }, (_, n) => `${n}/#`);
  for (const wrong of ['hello', '{"watch":["#/a"]}', JSON.stringify({ watch: wildcards(65) })]) {
    const { socket } = await watchChanges(gateway, wildcards(64));
    socket.send(wrong);
    const [code, reason] = await once(socket, 'close');
    expect([code, `${reason}`]).toEqual([1008, expect.stringContaining('{"watch":[FILTER]}')]);
  }
});

test('the tree gives a window of rows, and follows messages, packing and deletions', async () => {
  const gateway = await start();
  const tree = (query: object = {}) =>
    gateway.send('POST', '/api/tree', { search: 'm/', ...query });
  await gateway.publish('m/10', { ts: '2025-03-01T00:00:00Z', t: 21.5 });
  await gateway.publish('m/2', 'ä'.repeat(9000));
  await gateway.publish('m/1', '');
  await gateway.publish('m/3', '/wAB', { encoding: 'base64' });
  const first = await tree({ offset: 1, limit: 3, find: 'm/10' });
  expect(first).toMatchObject({ matches: 4, rowCount: 5, found: { index: 4 }, best: { index: 1 } });
  expect(first.rows.map(({ latest }: any) => [latest.text, latest.bytes])).toEqual([
    ['', 0],
    [`${'ä'.repeat(120)}…`, 18_000],
    ['', 3],
  ]);
  expect((await tree({ offset: 1, limit: 3, known: first.tag })).rows).toBeUndefined();

  await gateway.publish('m/1', 'new');
  await gateway.publish('m/0', 'packed unseen');
  await gateway.send('POST', '/api/compact');
  await gateway.send('DELETE', '/api/topics?topic=m/2');
  await expect
    .poll(async () => valuesOf(await tree()), { timeout: 20_000 })
    .toEqual([
      ['m', undefined],
      ['m/0', 'packed unseen'],
      ['m/1', 'new'],
      ['m/3', ''],
      ['m/10', 't 21.5'],
    ]);
  expect(valuesOf(await tree({ offset: 99, limit: 1 }))).toEqual([['m/10', 't 21.5']]);
  expect(await tree({ limit: 501 })).toMatchObject({
    status: 400,
    error: expect.stringMatching(/^limit/),
  });
});

test('a token opens the socket as a subprotocol, as a browser must give it', async () => {
  const gateway = await start();
  const { token } = await gateway.addToken({ name: 'page' });
  const socket = new Client(`ws://127.0.0.1:${gateway.port}/api/live`, [`bearer.${token}`]);
  await once(socket, 'open');
  const [[message]] = await Promise.all([once(socket, 'message'), gateway.publish('a', '1')]);
  expect(JSON.parse(message).topic).toBe('a');
});

test('an imported topic enters the tree, although it has no message', async () => {
  const gateway = await start();
  const rows = async () => (await gateway.send('POST', '/api/tree', { search: 'old' })).rows;
  expect(await rows()).toEqual([]);
  const body = 'time,level\n2020-01-01T00:00:00Z,1\n';
  const init = { method: 'POST', headers: basic(), body };
  await (await fetch(`http://127.0.0.1:${gateway.port}/api/imports?topic=old`, init)).json();
  await expect.poll(rows, { timeout: 20_000 }).toMatchObject([{ path: 'old', isTopic: true }]);
});
