import { join } from 'node:path';
import { openDatabase } from '@ferrule/db';
import { connectMqtt, type MqttClientOptions } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { PASSWORD, start } from '../gateway.fixture.js';

const KEPT = { clientId: 'kept', sessionExpirySeconds: 3600 };

async function startWithMqtt(dataDir?: string) {
  const gateway = await start(dataDir);
  const connect = async (user: string, password: string, options: MqttClientOptions = {}) => {
    const client = await connectMqtt(`mqtt://127.0.0.1:${gateway.port}`, {
      credentials: { user, password },
      reconnect: false,
      ...options,
    });
    onTestFinished(() => client.close({ graceMs: 0 }));
    return client;
  };
  /** What a kept session has queued under `a/`. */
  const queueOf = async (user: string, password: string) => {
    const heard: string[] = [];
    const handler = ({ topic }: any) => heard.push(topic);
    const subscriptions = [{ filter: 'a/#', qos: 1 as const, handler }];
    const client = await connect(user, password, { ...KEPT, subscriptions });
    await gateway.publish('a/end', '', { qos: 1 });
    await expect.poll(() => heard).toContain('a/end');
    await client.close();
    return heard.filter((topic) => topic !== 'a/end');
  };
  const enqueue = (topic: string) => gateway.publish(topic, '', { qos: 1 });
  return { ...gateway, connect, queueOf, enqueue };
}

const outcome = (work: Promise<unknown>) =>
  work.then(
    () => 'ok',
    ({ code }) => code,
  );

test('users and tokens connect within their role and topics', async () => {
  const { addUser, addToken, connect, publish, get } = await startWithMqtt();
  const ann = await addUser('ann', 'operator', ['a/#']);
  const { token } = await addToken({ name: 'wall', role: 'viewer' }, ann.headers);
  await publish('b/retained', '1', { retain: true });
  const [operator, viewer] = [await connect('ann', ann.password), await connect('wall', token)];
  const heard: string[] = [];
  await viewer.subscribe('#', ({ topic }) => heard.push(topic));
  await publish('b/live', '1');
  expect([
    await outcome(viewer.subscribe('b/#', () => {})),
    await outcome(viewer.publish('a/1', '', { qos: 1 })),
    await outcome(operator.publish('b/1', '', { qos: 1 })),
    await outcome(operator.publish('a/2', '', { qos: 1 })),
  ]).toEqual([...Array(3).fill('MQTT_NOT_AUTHORIZED'), 'ok']);
  await expect.poll(() => heard).toEqual(['a/2']);
  expect(await outcome(connect('ann', token))).toMatch(/^MQTT_BAD/);
  expect(await outcome(connect('wall', ann.password))).toMatch(/^MQTT_BAD/);
  expect((await get('/api/clients')).refusals.map(({ code }: any) => code).reverse()).toEqual([
    ...['TOPIC_NOT_ALLOWED', 'READ_ONLY', 'TOPIC_NOT_ALLOWED', 'TOKEN_NAME', 'WRONG_PASSWORD'],
  ]);
});

test('narrowing ends connections and kept sessions, also those of tokens, and widening does not', async () => {
  const { addUser, addToken, connect, send, queueOf, enqueue } = await startWithMqtt();
  const ann = await addUser('ann', 'operator', ['a/#']);
  const { token } = await addToken({ name: 't' }, ann.headers);
  const queues = async () => [await queueOf('ann', ann.password), await queueOf('t', token)];
  await queues();
  const clients = [await connect('ann', ann.password), await connect('t', token)];
  await send('PATCH', '/api/users/ann', { topics: ['a/#', 'b/#'] });
  await clients[0]!.publish('b/1', '', { qos: 1 });
  await clients[1]!.publish('a/1', '', { qos: 1 });
  expect(await queues()).toEqual([['a/1'], ['a/1']]);

  await enqueue('a/2');
  await send('PATCH', '/api/users/ann', { role: 'viewer' });
  await Promise.all(clients.map(({ closed }) => closed));
  expect(await queues()).toEqual([[], []]);
});

test('a new password, removal, revocation and expiry each end the connection', async () => {
  const { addUser, addToken, connect, send } = await startWithMqtt();
  const [ann, bob] = [await addUser('ann', 'viewer'), await addUser('bob', 'viewer')];
  const { token } = await addToken({ name: 't' });
  const clients = [
    await connect('ann', ann.password),
    await connect('bob', bob.password),
    await connect('t', token),
  ];
  const expiresAt = new Date(Date.now() + 2000).toISOString();
  const brief = await addToken({ name: 'brief', expiresAt });
  // On a slow machine it may have expired already.
  const expiring = connect('brief', brief.token).then(({ closed }) => closed);
  await send('PATCH', '/api/users/ann', { password: 'another password' });
  await send('DELETE', '/api/users/bob');
  await send('DELETE', '/api/tokens/t');
  await Promise.all([...clients.map(({ closed }) => closed), outcome(expiring)]);
  for (const [user, password] of [
    ['bob', bob.password],
    ['t', token],
    ['brief', brief.token],
  ])
    expect(await outcome(connect(user!, password!))).toMatch(/^MQTT_BAD/);
});

test('after a restart, a kept session stays with its owner and never passes to a namesake', async () => {
  const first = await startWithMqtt();
  for (const name of ['ann', 'bob', 'eve'])
    await first.queueOf(name, (await first.addUser(name, 'viewer')).password);
  await first.queueOf('admin', PASSWORD);
  await first.enqueue('a/1');
  await first.close();
  const file = encodeURIComponent(join(first.dataDir, 'gateway.db'));
  const edit = async (statement: string) => {
    await using db = await openDatabase(`sqlite:${file}`);
    await db.exec(statement);
  };
  // As if the gateway had been killed right after the commit of a removal.
  await edit(
    "delete from user_rights where name = 'eve'; delete from ferrule_users where name = 'eve'",
  );

  const second = await startWithMqtt(first.dataDir);
  await second.send('DELETE', '/api/users/bob');
  for (const name of ['bob', 'eve'])
    expect(await second.queueOf(name, (await second.addUser(name, 'viewer')).password)).toEqual([]);
  await second.close();
  // As in a store of the first release.
  await edit('delete from user_rights');
  expect(await (await startWithMqtt(first.dataDir)).queueOf('admin', PASSWORD)).toEqual(['a/1']);
});

test("a device cannot take a user's name, and takes a token's without its session", async () => {
  const { addUser, addToken, connect, send, queueOf, enqueue } = await startWithMqtt();
  const user = await connect('zoë', (await addUser('zoë', 'viewer')).password);
  for (const name of ['zoë', 'zoë'.normalize('NFD')])
    expect(await send('POST', '/api/devices', { name })).toMatchObject({ status: 409 });
  await user.subscribe('a', () => {});

  const { token } = await addToken({ name: 'd' });
  await queueOf('d', token);
  await enqueue('a/1');
  const holder = await connect('d', token);
  const { password } = await send('POST', '/api/devices', { name: 'd', subscribe: ['a/#'] });
  await holder.closed;
  expect(await queueOf('d', password)).toEqual([]);
  expect(await outcome(connect('d', token))).toMatch(/^MQTT_BAD/);
});

test('changes to devices are logged with who made them, and without passwords', async () => {
  const { addUser, get } = await startWithMqtt();
  const { send } = await addUser('ann', 'admin');
  await send('POST', '/api/devices', { name: 'd', preset: 'influx' });
  await send('POST', '/api/devices', { name: 'd' });
  await send('PATCH', '/api/devices/d', { password: 'a secret', publish: ['a'] });
  await send('DELETE', '/api/devices/d');
  const { events } = await get('/api/events');
  const by = 'ann';
  expect(events.filter(({ kind }: any) => kind === 'device')).toMatchObject([
    { by, name: 'd', action: 'deleted' },
    { by, name: 'd', action: 'changed', details: { changed: ['password', 'publish'] } },
    { by, name: 'd', action: 'created', details: { preset: 'influx' } },
  ]);
  expect(JSON.stringify(events)).not.toContain('a secret');
});
