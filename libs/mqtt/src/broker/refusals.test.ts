import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { cmds, publish, settle, startBroker } from './client.fixture.js';

const packet = (first: number, body: string) => String.fromCharCode(first, body.length) + body;

test.each<[string, number, string]>([
  ['a reserved type', 0x81, packet(0x00, '')],
  ['a five-byte length', 0x81, '\x30\xff\xff\xff\xff'],
  ['a length above the limit', 0x95, '\x30\x80\x80\x80\x08'],
  ['a second CONNECT', 0x82, '\x10'],
  ["a server's packet", 0x82, packet(0xd0, '')],
  ['QoS 3', 0x81, packet(0x36, '\0\x01t\0\x01\0')],
  ['packet id 0', 0x81, packet(0x32, '\0\x01t\0\0\0')],
  ['a wildcard in a topic', 0x90, packet(0x30, '\0\x01#\0')],
  ['an empty topic', 0x90, packet(0x30, '\0\0\0')],
  ['a topic that is not UTF-8', 0x81, packet(0x30, '\0\x01\xff\0')],
  ['NUL in a topic', 0x81, packet(0x30, '\0\x01\0\0')],
  ['a topic longer than its packet', 0x81, packet(0x30, '\0\x09t')],
  ['topic alias 0', 0x94, packet(0x30, '\0\x01t\x03\x23\0\0')],
  ['a topic alias above the maximum', 0x94, packet(0x30, '\0\x01t\x03\x23\x01\x01')],
  ['a topic alias that was never set', 0x82, packet(0x30, '\0\0\x03\x23\0\x01')],
  ['a subscription identifier from a publisher', 0x82, packet(0x30, '\0\x01t\x02\x0b\x01')],
  ["another packet's property", 0x81, packet(0x30, '\0\x01t\x03\x21\0\x01')],
  ['a wildcard in a response topic', 0x82, packet(0x30, '\0\x01t\x04\x08\0\x01#')],
  ['No Local on a shared subscription', 0x82, packet(0x82, '\0\x01\0\0\x0a$share/g/t\x04')],
  ['AUTH without a method', 0x82, packet(0xf0, '\x19\0')],
  ['wrong flags on a packet that has not arrived', 0x81, '\x80'],
  ['a long PINGREQ that has not arrived', 0x81, '\xc0\xff\x7f'],
  ['a bad topic in a packet that has not arrived', 0x90, '\x30\xff\xff\x7f\0\x01#'],
  ['a doubled property', 0x82, packet(0x30, '\0\x01t\x08\x03\0\x01a\x03\0\x01b')],
  ['a property that is cut short', 0x81, packet(0x30, '\0\x01t\x03\x03\0\x09')],
  ['a SUBSCRIBE without filters', 0x82, packet(0x82, '\0\x01\0')],
  ['a PINGREQ with a body', 0x81, packet(0xc0, 'x')],
])('%s ends that connection with %i, after what came before', async (_, reasonCode, bytes) => {
  const { connect } = await startBroker({ onPublish: () => settle(1) });
  const [bystander, offender] = [await connect(), await connect({ chunkBytes: 1 })];
  await bystander.subscribe('#');
  expect(await offender.send(publish('t', 'good', 1), bytes)).toMatchObject([
    { cmd: 'puback' },
    { cmd: 'disconnect', reasonCode },
  ]);
  await offender.far.closed;
  expect([await bystander.texts(), bystander.far.isClosed]).toEqual([['good'], false]);
});

test.each<[string, 4 | 5, number | undefined, string]>([
  ['a first packet that is no CONNECT', 4, undefined, '\xc0'],
  ['an unknown level', 4, 1, packet(0x10, '\0\x04MQTT\x09\x02\0\0\0\0')],
  ['a kept session without an id', 4, 2, packet(0x10, '\0\x04MQTT\x04\0\0\0\0\0')],
  ['a password without a user', 4, undefined, packet(0x10, '\0\x04MQTT\x04\x42\0\0\0\x01a\0\x01p')],
  ['another protocol, before its packet has arrived', 4, 1, '\x10\x7f\0\x04X'],
  ['a reserved flag', 5, 0x81, packet(0x10, '\0\x04MQTT\x05\x03\0\0\0\0\0')],
  ['a CONNECT above 256 KiB', 5, 0x95, '\x10\x80\x80\x10\0\x04MQTT\x05'],
])('%s is refused', async (_, version, code, bytes) => {
  const client = (await startBroker()).open(version);
  const [connack] = await client.send(bytes);
  expect([connack?.returnCode ?? connack?.reasonCode, await client.far.closed]).toEqual([
    code,
    undefined,
  ]);
});

test('a CONNECT has 10 s in all', async () => {
  const { open, clock } = await startBroker();
  const client = open();
  await client.send('\x10');
  clock.advance(9999);
  await client.send('\x7f');
  expect(client.far.isClosed).toBe(false);
  clock.advance(1);
  expect(await client.far.closed).toBeUndefined();
});

test('sessions, subscriptions and retained bytes have limits', async () => {
  const { connect, broker, logged } = await startBroker({
    maxSessions: 1,
    maxSubscriptions: 1,
    maxRetainedBytes: 1000,
  });
  const client = await connect();
  for (const topic of ['a', 'a', 'b'])
    await broker.publish(topic, 'x'.repeat(600), { retain: true });
  expect(logged).toMatchObject([{ code: 'MQTT_RETAINED_FULL', topic: 'b' }]);
  await expect(
    broker.publish('b', 'x'.repeat(600), { retain: true, qos: 1 }),
  ).rejects.toMatchObject({ code: 'MQTT_QUOTA_EXCEEDED' });
  expect(cmds(await client.subscribe('#'))).toEqual(['suback', 'publish']);
  expect([(await client.subscribe('b'))[0].granted, (await connect()).connack.reasonCode]).toEqual([
    [0x97],
    0x97,
  ]);
});

propertyTest('no damaged packet harms a subscriber or escapes as an error', async (check) => {
  const properties = {
    contentType: 'a',
    messageExpiryInterval: 90,
    payloadFormatIndicator: true,
    correlationData: Buffer.of(1),
    userProperties: { k: 'v' },
  };
  const will = { topic: 'w', payload: 'x', properties };
  const script = [
    {
      cmd: 'connect',
      protocolVersion: 5,
      clientId: 'f',
      username: 'u',
      will,
      properties: { receiveMaximum: 3 },
    },
    {
      cmd: 'subscribe',
      messageId: 1,
      subscriptions: [{ topic: '#', qos: 2 }],
      properties: { subscriptionIdentifier: 1 },
    },
    publish('t', 'x', 2, { properties }),
    { cmd: 'pubrec', messageId: 1, reasonCode: 0 },
    { cmd: 'unsubscribe', messageId: 2, unsubscriptions: ['#'] },
    { cmd: 'disconnect', reasonCode: 4, properties: { reasonString: 'r' } },
  ];
  const whole = Buffer.concat(script.map((each: any) => generate(each, { protocolVersion: 5 })));
  const { connect, open } = await startBroker();
  const bystander = await connect();
  await bystander.subscribe('#');
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.oneof(fc.nat(45), fc.nat(255))), {
    minLength: 1,
    maxLength: 2,
  });
  const property = fc.asyncProperty(damage, async (changes) => {
    const bytes = Buffer.from(whole);
    for (const [index, value] of changes) bytes[index] = value;
    const { near, far } = open();
    near.send(bytes);
    near.end();
    expect([await far.closed, await near.closed]).toEqual([undefined, undefined]);
  });
  await check(property, { runs: 3000 });
  expect(cmds(await bystander.send({ cmd: 'pingreq' })).slice(-2)).toEqual(['publish', 'pingresp']);
});
