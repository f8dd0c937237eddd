import { openDatabase } from '@ferrule/db';
import { connectMqtt, sqlOutbox } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished } from 'vitest';
import { BYTES, TEXT, type Format } from './format.fixture.js';

const PATIENCE = { timeout: 60_000 };
const VERSION_5 = { protocolVersion: 5 } as const;

/** A client, and a broker that confirms the receipt of one topic and leaves all else unanswered. */
async function connect(url: string, sessionPresent: boolean) {
  const got: any[] = [];
  const accept = (peer: any) => {
    const send = (packet: any) => peer.send(generate({ reasonCode: 0, ...packet }, VERSION_5));
    const packets = parser(VERSION_5).on('packet', (packet: any) => {
      if (packet.cmd === 'connect') return send({ cmd: 'connack', sessionPresent });
      if (packet.topic === 'released') send({ cmd: 'pubrec', messageId: packet.messageId });
      got.push(packet);
    });
    peer.listen({ onData: (bytes: Buffer) => packets.parse(bytes) });
  };
  const server = await listen('tcp://127.0.0.1:0', { protocols: [{ accept }] });
  const db = await openDatabase(url);
  const client = await connectMqtt(`mqtt://127.0.0.1:${server.port}`, {
    ...{ clientId: TEXT, sessionExpirySeconds: 86_400, outbox: sqlOutbox(db) },
  });
  async function close() {
    await client.close({ graceMs: 0 });
    for (const each of [server, db]) await each.close();
  }
  onTestFinished(close);
  return { client, got, close };
}

export const outbox: Format = {
  name: 'outbox',
  engines: ['sqlite', 'postgresql', 'mysql'],

  async write({ url }) {
    const { client, got, close } = await connect(url, false);
    await client.enqueue('released', 'a', { qos: 2 });
    await expect.poll(() => got.length, PATIENCE).toBe(2);
    await client.enqueue('sent', 'b', { qos: 2 });
    await client.enqueue(TEXT, BYTES, {
      ...{ retain: true, expirySeconds: 3600, userProperties: [['room', TEXT]] },
    });
    await expect.poll(() => got.length, PATIENCE).toBe(4);
    await close();
    return { released: got[1].messageId, sent: got[2].messageId };
  },

  async check({ url }, { released, sent }) {
    const { client, got } = await connect(url, true);
    await client.enqueue('new', 'c');
    await expect.poll(() => got.length, PATIENCE).toBe(4);
    expect(got).toMatchObject([
      { cmd: 'pubrel', messageId: released },
      { topic: 'sent', qos: 2, dup: true, messageId: sent },
      {
        ...{ topic: TEXT, payload: BYTES, qos: 1, retain: true },
        properties: {
          userProperties: { room: TEXT },
          messageExpiryInterval: expect.toSatisfy((left) => left > 3400 && left <= 3540),
        },
      },
      { topic: 'new' },
    ]);
  },
};
