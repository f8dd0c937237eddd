import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { once } from 'node:events';
import { connectMqtt, type MqttClientOptions } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { basic, start } from '../gateway.fixture.js';

async function startWithDevices(...args: Parameters<typeof start>) {
  const gateway = await start(...args);
  const connect = async ({ name, password }: any, options: MqttClientOptions = {}) => {
    const client = await connectMqtt(`mqtt://127.0.0.1:${gateway.port}`, {
      credentials: { user: name, password },
      reconnect: false,
      ...options,
    });
    onTestFinished(() => client.close());
    return client;
  };
  return { ...gateway, connect, add: (body: object) => gateway.send('POST', '/api/devices', body) };
}

const outcome = (work: Promise<unknown>) =>
  work.then(
    () => 'ok',
    ({ code }) => code,
  );

test('a device may use its own topics, and nothing of the admin', async () => {
  const { add, connect, request, get, close, dataDir } = await startWithDevices();
  const device = await add({ name: 'pümp 1' });
  expect(device).toEqual({
    status: 201,
    name: 'pümp 1',
    password: expect.stringMatching(/^\w{22}$/),
  });
  const client = await connect(device);
  expect([
    await outcome(client.publish('devices/pümp 1/level', '1', { qos: 1 })),
    await outcome(client.subscribe('devices/pümp 1/+', () => {})),
    await outcome(client.publish('devices/other/level', '1', { qos: 1 })),
    await outcome(client.publish(`devices/pümp 1/${'x'.repeat(2048)}`, '1', { qos: 1 })),
    await outcome(client.subscribe('devices/+/level', () => {})),
    await outcome(client.subscribe('$share/g/#', () => {})),
  ]).toEqual(['ok', 'ok', ...Array(4).fill('MQTT_NOT_AUTHORIZED')]);
  expect((await get('/api/topics?topic=devices/%23')).topics).toHaveLength(1);
  const own = ['devices/pümp 1/#'];
  const createdAt = expect.stringMatching(/^\d{4}-.*Z$/);
  expect((await get('/api/devices')).devices).toEqual([
    { name: 'pümp 1', publish: own, subscribe: own, preset: null, createdAt, connected: true },
  ]);
  const authorization = `Basic ${Buffer.from(`${device.name}:${device.password}`).toString('base64')}`;
  const attempts = [
    request('/api/topics', undefined, { authorization }),
    request('/api/topics', undefined, basic(device.password)),
    request('/api/login', { user: device.name, password: device.password }, {}),
  ];
  expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual([401, 401, 401]);
  await close();
  expect(readFileSync(join(dataDir, 'gateway.db')).includes(device.password)).toBe(false);
  expect((await (await startWithDevices(dataDir)).connect(device)).isConnected).toBe(true);
});

test('each preset allows what its software does', async () => {
  const { add, connect } = await startWithDevices();
  for (const [preset, topic, filter, foreign] of [
    ['tasmota', 'tele/tasmota/SENSOR', 'cmnd/tasmotas/#', 'MQTT_NOT_AUTHORIZED'],
    ['zigbee2mqtt', 'homeassistant/sensor/0x1/config', 'zigbee2mqtt/#', 'MQTT_NOT_AUTHORIZED'],
    ['homeassistant', 'homeassistant/status', 'tele/+/LWT', 'ok'],
  ] as const) {
    const client = await connect(await add({ name: preset, preset }));
    await client.publish(topic, 'x', { qos: 1 });
    await client.subscribe(filter, () => {});
    expect(await outcome(client.publish('cmnd/other/POWER', 'ON', { qos: 1 }))).toBe(foreign);
  }
});

test('a change takes effect on the open connection', async () => {
  const { add, connect, send, publish, get } = await startWithDevices();
  const device = await add({ name: 'd', password: 'chosen', subscribe: ['a', 'b'] });
  const heard: string[] = [];
  const session = { clientId: 'd', sessionExpirySeconds: 60 };
  const subscriptions = ['a', 'b'].map((filter) => ({ filter, handler: () => heard.push(filter) }));
  const first = await connect(device, { ...session, subscriptions });
  await send('PATCH', '/api/devices/d', { publish: ['new'] });
  expect([
    await outcome(first.publish('devices/d/x', '', { qos: 1 })),
    await outcome(first.publish('new', '', { qos: 1 })),
  ]).toEqual(['MQTT_NOT_AUTHORIZED', 'ok']);

  await send('PATCH', '/api/devices/d', { subscribe: ['b'] });
  await first.closed;
  const second = await connect(device, session);
  for (const topic of ['a', 'b']) await publish(topic, 'x');
  await second.subscribe('b', ({ topic }) => heard.push(topic));
  await expect.poll(() => heard).toEqual(['b']);

  const renewed = await send('PATCH', '/api/devices/d', { password: null });
  await second.closed;
  expect(await outcome(connect(device))).toMatch(/^MQTT_BAD/);
  const third = await connect(renewed, { will: { topic: 'new', payload: 'will' } });
  expect(await send('DELETE', '/api/devices/d')).toEqual({ status: 200 });
  await third.closed;
  expect(await outcome(connect(renewed))).toMatch(/^MQTT_BAD/);
  expect((await get('/api/topics?topic=new')).topics).toMatchObject([
    { count: 2, payload: 'will' },
  ]);
});

test('a bad device names its fault', async () => {
  const { add, send } = await startWithDevices();
  const names = ['', 'Admin', 'a/b', '+', '..', 'a\0', 'x'.repeat(129), 7].map((name) => ({
    name,
  }));
  for (const fault of [
    ...names,
    { publish: 'a' },
    { subscribe: ['a#'] },
    { preset: 'x' },
    { password: '' },
  ]) {
    const error = expect.stringMatching(`^${Object.keys(fault)[0]}`);
    expect(await add({ name: 'd', ...fault })).toMatchObject({ status: 400, error });
  }
  const replies = [
    await add({ name: 'd' }),
    await add({ name: 'd' }),
    await send('PATCH', '/api/devices/d', { name: 'e' }),
    await send('PATCH', '/api/devices/e', {}),
    await send('DELETE', '/api/devices/%00'),
  ];
  expect(replies.map(({ status }) => status)).toEqual([201, 409, 400, 404, 404]);
});

test('/api/clients says who is connected, and why the others are not', async () => {
  const { add, connect, get, port } = await startWithDevices();
  const device = await add({ name: 'd' });
  for (const credentials of [{}, { name: 'D', password: 'x' }]) await outcome(connect(credentials));
  await once(connectTls({ port, host: '127.0.0.1' }), 'error');
  await connect(device, { clientId: 'twin' });
  const client = await connect(device, { clientId: 'twin', protocolVersion: 4 });
  for (let n = 0; n < 2; n++) await client.publish('elsewhere', '', { qos: 1 });
  for (let n = 0; n < 10; n++) await outcome(connect({ name: 'd', password: 'wrong' }));
  expect(await outcome(connect(device))).toMatch(/^MQTT_BAD/);
  const address = '127.0.0.1';
  expect(await get('/api/clients')).toMatchObject({
    clients: [{ clientId: 'twin', user: 'd', address, protocolVersion: 4 }],
    refusals: [
      { code: 'RATE_LIMITED', user: 'd' },
      { code: 'WRONG_PASSWORD', user: 'd', address, action: 'connect', count: 10 },
      {
        action: 'publish',
        topic: 'elsewhere',
        reason: 'The device may publish to devices/d/#.',
        count: 2,
      },
      { code: 'CLIENT_ID_TAKEN', clientId: 'twin' },
      { code: 'TLS_NOT_OFFERED', address },
      { code: 'UNKNOWN_USER', user: 'D' },
      { code: 'NO_CREDENTIALS', user: null },
    ],
  });
});

test('failed sign-ins of the admin are limited, by the address that a trusted proxy names', async () => {
  const { request } = await start(undefined, { trustProxy: ['127.0.0.0/8'] });
  const signIn = async (address: string, password?: string) =>
    (await request('/api/topics', undefined, { ...basic(password), 'x-forwarded-for': address }))
      .status;
  for (let n = 0; n < 10; n++) await signIn('192.0.2.1', 'wrong');
  expect([await signIn('192.0.2.1'), await signIn('192.0.2.2')]).toEqual([429, 200]);
});

test('a device that changes its kind gets the rules of the new one', async () => {
  const { add, send, get } = await startWithDevices();
  await add({ name: 'd', preset: 'homeassistant' });
  const rulesAfter = async (changes: object) => {
    await send('PATCH', '/api/devices/d', changes);
    const [{ publish, subscribe }] = (await get('/api/devices')).devices;
    return [publish[0], subscribe[0]];
  };
  expect(await rulesAfter({ preset: null })).toEqual(['devices/d/#', 'devices/d/#']);
  expect(await rulesAfter({ preset: 'tasmota', publish: ['a'] })).toEqual(['a', 'cmnd/d/#']);
  expect(await rulesAfter({ preset: null, subscribe: ['b'] })).toEqual(['devices/d/#', 'b']);
  expect(await rulesAfter({ preset: null })).toEqual(['devices/d/#', 'b']);
});

test.each([
  ['connected', 0],
  ['away, with a delayed will', 3600],
])('a deleted device that is %s leaves its will, and no queue', async (_, delaySeconds) => {
  const { add, connect, send, publish, get } = await startWithDevices();
  const session = { clientId: 'd', sessionExpirySeconds: 86_400 };
  const will = { topic: 'devices/d/LWT', payload: 'Offline', retain: true, delaySeconds };
  const old = await add({ name: 'd' });
  const first = await connect(old, { ...session, will });
  await first.subscribe('devices/d/set', () => {}, { qos: 1 });
  if (delaySeconds > 0) {
    await send('PATCH', '/api/devices/d', { password: null });
    await first.closed;
  }
  await send('DELETE', '/api/devices/d');
  expect((await get('/api/topics?topic=devices/d/LWT')).topics).toMatchObject([
    { payload: 'Offline', count: 1 },
  ]);
  await publish('devices/d/set', 'for the old one', { qos: 1 });

  const heard: string[] = [];
  const handler = (message: any) => heard.push(`${message.payload}`);
  const subscriptions = [{ filter: 'devices/d/set', qos: 1 as const, handler }];
  const second = await connect(await add({ name: 'd' }), { ...session, subscriptions });
  await second.publish('devices/d/set', 'for the new one', { qos: 1 });
  await expect.poll(() => heard).toEqual(['for the new one']);
});
