import { setImmediate } from 'node:timers/promises';
import { openDatabase } from '@ferrule/db';
import { connectionPair, FakeClock } from '@ferrule/net/testing';
import { generate, parser } from 'mqtt-packet';
import { onTestFinished } from 'vitest';
import { openBroker, sqlBrokerStore, type BrokerOptions } from '../index.js';

export async function settle(turns = 6) {
  for (let i = 0; i < turns; i++) await setImmediate();
}

export type Stored = Awaited<ReturnType<typeof storedIn>>;

export const storedInSqlite = () => storedIn('sqlite::memory:');

/** A database whose transactions a test can wait for, hold up, or fail at their end. */
export async function storedIn(url: string) {
  const db = await openDatabase(url);
  onTestFinished(() => db.close());
  const transaction = db.transaction.bind(db);
  const running: Promise<unknown>[] = [];
  const stored = {
    db,
    commits: 0,
    failure: undefined as Error | undefined,
    gate: undefined as Promise<void> | undefined,
    wasBusy: async () => (await Promise.allSettled(running.splice(0))).length > 0,
    count: async (table: string) => (await db.all(`select id from ferrule_mqtt_${table}`)).length,
  };
  db.transaction = async (work: any, options?: any) => {
    await stored.gate;
    const done = transaction(async (tx) => {
      const result = await work(tx);
      if (stored.failure) throw stored.failure;
      stored.commits++;
      return result;
    }, options);
    running.push(done);
    return done;
  };
  return stored;
}

/** A broker under a fake clock, and clients that send it packets in memory. */
export async function startBroker(
  options: Partial<BrokerOptions> = {},
  version: 3 | 4 | 5 = 5,
  stored?: Stored,
) {
  const clock = (options.clock as FakeClock | undefined) ?? new FakeClock();
  const logged: any[] = [];
  const note = (fields: any) => logged.push(fields);
  const log: any = { debug() {}, info: note, warn: note, error: note };
  const store = options.store ?? (stored && sqlBrokerStore(stored.db));
  const broker = await openBroker({ authenticate: () => true, log, clock, ...options, store });
  const quiet = async () => {
    do await settle();
    while (await stored?.wasBusy());
  };
  let clients = 0;

  function open(protocolVersion = version, chunkBytes?: number) {
    const [near, far] = connectionPair({ clock, chunkBytes });
    const received: any[] = [];
    const packets = parser({ protocolVersion }).on('packet', (packet) => received.push(packet));
    near.listen({ onData: (bytes) => packets.parse(bytes) });
    broker.accept(far);
    const client = {
      near,
      far,
      /** Sends packets or raw bytes, and returns all that has come since the last call. */
      async send(...sent: any[]) {
        for (const each of sent) {
          near.send(
            typeof each === 'string'
              ? Buffer.from(each, 'latin1')
              : generate(each, { protocolVersion }),
          );
        }
        await quiet();
        return received.splice(0);
      },
      async texts() {
        return (await client.send()).map(({ cmd, payload }) =>
          cmd === 'publish' ? `${payload}` : cmd,
        );
      },
      async subscribe(topic: string, qos = 0, more = {}, properties?: object) {
        return client.send({
          cmd: 'subscribe',
          messageId: 1,
          subscriptions: [{ topic, qos, ...more }],
          properties,
        });
      },
      async drop() {
        near.destroy();
        await quiet();
      },
    };
    return client;
  }

  async function connect(fields: any = {}) {
    const protocolVersion = fields.protocolVersion ?? version;
    const client = open(protocolVersion, fields.chunkBytes);
    const protocolId = protocolVersion === 3 ? 'MQIsdp' : 'MQTT';
    const [connack, ...backlog] = await client.send({
      cmd: 'connect',
      protocolId,
      protocolVersion,
      clientId: `c${++clients}`,
      ...fields,
    });
    return { ...client, connack, backlog };
  }

  return { broker, clock, logged, open, connect, quiet };
}

export const publish = (topic: string, payload: string | Buffer, qos = 0, more = {}) => ({
  cmd: 'publish',
  topic,
  payload,
  qos,
  messageId: 1,
  ...more,
});

export const ack = (cmd: string, messageId = 1) => ({ cmd, messageId, reasonCode: 0 });
export const kept = { clientId: 'kept', clean: false, properties: { sessionExpiryInterval: 60 } };
export const cmds = (packets: any[]) => packets.map(({ cmd }) => cmd);
