import { on, once } from 'node:events';
import { connect } from 'node:net';
import { openDatabase } from '@ferrule/db';
import { openBroker, sqlBrokerStore } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished, vi } from 'vitest';
import { BYTES, TEXT, type Format } from './format.fixture.js';

const PATIENCE = { timeout: 60_000 };
const VERSION_5 = { protocolVersion: 5 } as const;
const DAY_SECONDS = 86_400;

async function serve(url: string) {
  const published: string[] = [];
  const db = await openDatabase(url);
  const broker = await openBroker({
    store: sqlBrokerStore(db),
    authenticate: () => true,
    onPublish: (message, client) =>
      published.push(`${client?.id} ${message.topic} ${message.text()}`),
  });
  const server = await listen('tcp://127.0.0.1:0', { protocols: [broker] });
  async function close() {
    for (const each of [server, broker, db]) await each.close();
  }
  onTestFinished(close);
  return { broker, port: server.port, published, close };
}

/** A client that sends only what it is told to, so that an exchange can be left half done. */
async function connectByHand(port: number, clientId: string, more = {}) {
  const socket = connect(port, '127.0.0.1');
  const reader = parser(VERSION_5);
  socket.on('data', (bytes: Buffer) => reader.parse(bytes));
  const packets = on(reader, 'packet');
  const next = async (): Promise<any> => (await packets.next()).value[0];
  const send = (packet: any) => socket.write(generate(packet, VERSION_5));
  const ask = (packet: any) => (send(packet), next());
  const { sessionPresent } = await ask({
    ...{ cmd: 'connect', ...VERSION_5, clientId, username: 'ann', clean: false },
    ...{ properties: { sessionExpiryInterval: DAY_SECONDS }, ...more },
  });
  return { sessionPresent, next, ask, vanish: () => once(socket.end(), 'close') };
}

const HALF_SENT = { cmd: 'publish', topic: 'report', payload: 'once', qos: 2, messageId: 77 };

export const broker: Format = {
  name: 'broker',
  engines: ['sqlite', 'postgresql', 'mysql'],

  async write({ url }) {
    const { broker, port, close } = await serve(url);
    const pump = await connectByHand(port, TEXT);
    await pump.ask({
      ...{ cmd: 'subscribe', messageId: 1, properties: { subscriptionIdentifier: 9 } },
      subscriptions: [{ topic: 'plant/#', qos: 2, nl: true, rap: true }],
    });
    const shared = [{ topic: '$share/crew/jobs', qos: 1 }];
    await pump.ask({ cmd: 'subscribe', messageId: 2, subscriptions: shared });
    await broker.publish('plant/released', 'a', { qos: 2 });
    const released = (await pump.next()).messageId;
    await pump.ask({ cmd: 'pubrec', messageId: released });
    await broker.publish('plant/unacknowledged', 'b', { qos: 1 });
    const unacknowledged = (await pump.next()).messageId;
    await pump.ask(HALF_SENT);
    await pump.vanish();

    const will = {
      topic: 'status',
      payload: 'gone',
      qos: 1,
      properties: { willDelayInterval: 30 },
    };
    await (await connectByHand(port, 'sensor', { will })).vanish();
    await vi.waitUntil(() => [...broker.clients].length === 0, PATIENCE);
    await broker.publish(`plant/${TEXT}`, BYTES, {
      ...{ qos: 2, retain: true, expirySeconds: 3600, contentType: 'image/x-raw' },
      ...{ responseTopic: 'replies/1', correlationData: BYTES, userProperties: [['room', TEXT]] },
    });
    await broker.publish('jobs', 'c', { qos: 1 });
    await close();
    return { released, unacknowledged };
  },

  async check({ url }, { released, unacknowledged }) {
    const { broker, port, published } = await serve(url);
    await expect.poll(() => published, PATIENCE).toEqual(['sensor status gone']);
    const retained: any = await new Promise((resolve) => broker.subscribe(`+/${TEXT}`, resolve));
    expect([retained.payload, retained.contentType]).toEqual([BYTES, 'image/x-raw']);

    const pump = await connectByHand(port, TEXT);
    expect(pump.sessionPresent).toBe(true);
    const resent = [await pump.next(), await pump.next()];
    expect(resent.sort((a, b) => a.cmd.localeCompare(b.cmd))).toMatchObject([
      { topic: 'plant/unacknowledged', dup: true, qos: 1, messageId: unacknowledged },
      { cmd: 'pubrel', messageId: released },
    ]);
    expect([await pump.next(), await pump.next()]).toMatchObject([
      {
        ...{ topic: `plant/${TEXT}`, payload: BYTES, qos: 2, retain: true },
        properties: {
          ...{ subscriptionIdentifier: 9, contentType: 'image/x-raw', responseTopic: 'replies/1' },
          ...{ correlationData: BYTES, userProperties: { room: TEXT } },
          messageExpiryInterval: expect.toSatisfy((left) => left > 3400 && left <= 3540),
        },
      },
      { topic: 'jobs', payload: Buffer.from('c'), qos: 1 },
    ]);

    // The repeat is recognised, and the subscription still leaves the client's own messages out.
    const own = { cmd: 'publish', topic: 'plant/own', payload: 'd', qos: 1, messageId: 78 };
    const answers = [await pump.ask({ ...HALF_SENT, dup: true }), await pump.ask(own)];
    expect(answers.map(({ cmd }) => cmd)).toEqual(['pubrec', 'puback']);
    expect(published).toEqual(['sensor status gone', `${TEXT} plant/own d`]);
    await broker.publish('plant/new', 'e', { qos: 1 });
    expect(await pump.next()).toMatchObject({ topic: 'plant/new' });
    await pump.vanish();
  },
};
