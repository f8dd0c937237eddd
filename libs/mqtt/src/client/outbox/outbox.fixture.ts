import { openDatabase } from '@ferrule/db';
import { listen } from '@ferrule/net';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connectMqtt, openBroker, sqlOutbox } from '../../index.js';
import { coded } from '../peers.fixture.js';

const PATIENCE = { timeout: 30_000, interval: 5 };
let sites = 0;

/** A database, clients that start without their broker, and that broker once it is asked for. */
export async function startSite(databaseUrl: string) {
  const db = await openDatabase(databaseUrl);
  onTestFinished(() => db.close());
  const url = `memory://uplink-${++sites}`;
  const got: any[] = [];
  return {
    db,
    got,
    texts: () => got.map((message) => message.text()),
    async connect(options = {}, outboxOptions = {}) {
      const client = await connectMqtt(url, {
        ...{ clientId: 'pump', sessionExpirySeconds: 60, waitForConnect: false },
        ...{ minReconnectDelayMs: 5, maxReconnectDelayMs: 10 },
        ...{ outbox: sqlOutbox(db, outboxOptions), ...options },
      });
      onTestFinished(() => client.close({ graceMs: 0 }));
      return client;
    },
    async serve(options = {}) {
      const broker = await openBroker({ authenticate: () => true, ...options });
      await broker.subscribe('#', (message) => got.push(message));
      const server = await listen(url, { protocols: [broker] });
      onTestFinished(() => server.close({ graceMs: 0 }).then(() => broker.close({ graceMs: 0 })));
      return broker;
    },
  };
}

export const emptied = (client: any) =>
  expect.poll(() => client.outboxSize, PATIENCE).toEqual({ messages: 0, bytes: 0 });

/** What holds for the outbox on every engine. */
export function outboxSuite(name: string, isHere: boolean, startServer: () => Promise<unknown>) {
  describe.skipIf(!isHere)(`the outbox on ${name}`, () => {
    let server: any;
    beforeAll(async () => void (server = await startServer()));
    afterAll(() => server.stop());
    const start = async () => startSite(await server.createDatabase());

    test("sends an earlier program's backlog in order, ahead of newer messages", async () => {
      const { connect, serve, texts, db } = await start();
      const first = await connect();
      const backlog = Array.from({ length: 2500 }, (_, i) => `${i}`);
      await Promise.all(backlog.map((text) => first.enqueue('t', text, { qos: +text % 3 } as any)));
      await first.close();
      const second = await connect();
      expect([second.isConnected, second.outboxSize.messages]).toEqual([false, 2500]);
      const newer = [second.publish('t', 'published', { qos: 1 }), second.enqueue('t', 'last')];
      await serve();
      await Promise.all(newer);
      await emptied(second);
      expect(texts()).toEqual([...backlog, 'published', 'last']);
      for (const table of ['messages', 'flights'])
        expect(await db.all(`select place from ferrule_outbox_${table}`)).toEqual([]);
    });

    test('keeps any topic, bytes and properties', async () => {
      const { connect, serve, got } = await start();
      const [topic, payload] = ['Küche/水 🌡', Buffer.of(0, 0xff, 0x27)];
      const options = { contentType: 'a/b', correlationData: payload, userProperties: [['k', '']] };
      const first = await connect();
      await first.enqueue(topic, payload, options as any);
      await first.enqueue('empty', '');
      await first.close();
      await serve();
      await emptied(await connect());
      expect(got).toMatchObject([{ topic, payload, qos: 1, ...options }, { topic: 'empty' }]);
    });

    test('says when it is full, keeps what it has, and makes room of expired messages', async () => {
      const { connect, serve, texts, db } = await start();
      const first = await connect({}, { maxMessages: 1100 });
      await Promise.all(Array.from({ length: 1099 }, () => first.enqueue('t', 'kept')));
      await first.enqueue('t', 'stale', { expirySeconds: 60 });
      await expect(first.enqueue('t', 'refused')).rejects.toEqual(coded('MQTT_OUTBOX_FULL'));
      await db.run('update ferrule_outbox_messages set expires_at = 1 where expires_at > 0');
      await first.enqueue('t', 'new');
      await serve();
      await emptied(first);
      expect(texts()).toEqual([...Array(1099).fill('kept'), 'new']);
    });

    test('serves one client at a time, and keeps names apart', async () => {
      const { connect } = await start();
      const [first, other] = [await connect(), await connect({ clientId: 'Pump' })];
      await first.enqueue('t', 'a');
      expect((await connect()).outboxSize.messages).toBe(1);
      await expect(first.enqueue('t', 'b')).rejects.toEqual(coded('MQTT_OUTBOX_TAKEN_OVER'));
      expect(await first.closed).toEqual(coded('MQTT_OUTBOX_TAKEN_OVER'));
      await other.enqueue('t', 'c');
      expect(other.outboxSize.messages).toBe(1);
    });
  });
}
