import { openDatabase } from '@ferrule/db';
import { connectMqtt, openBroker, sqlOutbox } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { KIB, MIB, settle, times } from '../inputs.fixture.js';
import { encode, mqttPeer, publish, sized } from '../mqtt-peer.fixture.js';

const IN_MEMORY = 'memory://broker';

/** A client, and a broker that does only what the row tells it to. */
async function open(own, { sessionPresent = false, url = 'tcp://127.0.0.1:0', ...options } = {}) {
  let broker;
  const accept = async (connection) => {
    broker = mqttPeer(connection);
    await broker.next();
    broker.send({ cmd: 'connack', reasonCode: 0, sessionPresent });
  };
  const server = own(await listen(url, { protocols: [{ accept }] }));
  const client = await connectMqtt(server.url.replace('tcp:', 'mqtt:'), {
    reconnect: false,
    ...options,
  });
  return { client: own(client), broker };
}

async function subscribed(client, broker, filter, handler, options) {
  const subscribing = client.subscribe(filter, handler, { qos: 1, ...options });
  let packet;
  do packet = await broker.next();
  while (packet.cmd !== 'subscribe');
  broker.send({ cmd: 'suback', messageId: packet.messageId, granted: [1] });
  await subscribing;
}

const receiving = (name, limit, past, make) => ({
  name,
  limit,
  within: 'pubcomp',
  past,
  async attempt(size, { own }) {
    const { client, broker } = await open(own);
    await subscribed(client, broker, 't', () => {});
    broker.send(make(size));
    // The answer to this shows that the client has read what came before, and is still there.
    const { cmd, reasonCode } = await broker.ask({ cmd: 'pubrel', messageId: 65_535 });
    return cmd === 'disconnect' ? `disconnect 0x${reasonCode.toString(16)}` : cmd;
  },
});

async function queueing(own, payloads) {
  const { client } = await open(own);
  const publishes = payloads.map((payload) => client.publish('t', payload, { qos: 1 }));
  return Promise.race([...publishes, settle().then(() => payloads.length)]);
}

/** The count, once nothing more travels in memory. */
async function whenStill(count) {
  for (let before; before !== count(); await settle()) before = count();
  return count();
}

/** How many messages reach a handler that never finishes. */
async function takenIn(own, count, payload) {
  const { client, broker } = await open(own, { url: IN_MEMORY });
  let started = 0;
  await subscribed(client, broker, 't', () => new Promise(() => started++), {
    concurrency: 2 * count,
  });
  const packet = encode(publish('t', payload, { qos: 0 }));
  for (let i = 0; i < count; i++) if (!broker.send(packet)) await settle();
  return whenStill(() => started);
}

async function sentAtOnce(own, count, options) {
  const { client, broker } = await open(own, { url: IN_MEMORY, ...options });
  times(count, () => client.publish('t', '', { qos: 1 }).catch(() => {}));
  return whenStill(() => broker.received.length);
}

const inFlight = (name, limit, options) => ({
  name,
  limit,
  past: 'the same',
  attempt: (count, { own }) => sentAtOnce(own, count, options),
});

async function enqueued(own, count, payload, limits) {
  const outbox = sqlOutbox(own(await openDatabase('sqlite::memory:')), limits);
  const client = own(await connectMqtt('memory://nobody', { outbox, waitForConnect: false }));
  const burst = payload.length > KIB ? 8 : 10_000;
  for (let left = count; left > 0; left -= burst)
    await Promise.all(times(Math.min(left, burst), () => client.enqueue('t', payload)));
  return client.outboxSize.messages;
}

export default [
  {
    name: "an outbox's maxMessages",
    limit: 10_000_000,
    lowered: 20_000,
    past: 'MQTT_OUTBOX_FULL',
    attempt: (count, { own, option }) => enqueued(own, count, '', { maxMessages: option }),
  },
  {
    name: "an outbox's maxBytes, in mebibytes",
    limit: 1024,
    lowered: 32,
    past: 'MQTT_OUTBOX_FULL',
    attempt: (count, { own, option }) =>
      enqueued(own, count, Buffer.alloc(MIB - 65), { maxBytes: option && option * MIB }),
  },
  receiving('maxPacketBytes', 17 * MIB, 'disconnect 0x95', (size) =>
    sized(size, (padding) => publish('t', Buffer.alloc(padding), { qos: 0 })),
  ),
  receiving('maxTopicAliases', 256, 'disconnect 0x94', (topicAlias) =>
    publish('t', '', { qos: 0, properties: { topicAlias } }),
  ),
  {
    name: 'receiveMaximum',
    limit: 1024,
    past: 'the same',
    async attempt(count, { own }) {
      const broker = own(await openBroker({ authenticate: () => true }));
      const { port } = own(await listen('tcp://127.0.0.1:0', { protocols: [broker] }));
      const client = own(await connectMqtt(`mqtt://127.0.0.1:${port}`));
      let started = 0;
      await client.subscribe('t', () => new Promise(() => started++), {
        qos: 1,
        concurrency: 2000,
      });
      await Promise.all(times(count, () => client.publish('t', '', { qos: 1 })));
      await client.publish('other', '', { qos: 1 });
      await settle();
      return started;
    },
  },
  {
    name: 'maxQueuedMessages',
    limit: 100_000,
    past: 'MQTT_QUEUE_FULL',
    attempt: (count, { own }) => queueing(own, times(count, String)),
  },
  {
    name: 'maxQueuedBytes, in mebibytes',
    limit: 64,
    past: 'MQTT_QUEUE_FULL',
    attempt: (count, { own }) => queueing(own, Array(count).fill(Buffer.alloc(MIB - KIB))),
  },
  inFlight('maxInFlight', 1024),
  {
    name: 'maxInFlight, for 3.1.1',
    limit: 20,
    past: 'the same',
    async attempt(count, { own }) {
      let held = 0;
      let release;
      const released = new Promise((resolve) => (release = resolve));
      const onPublish = () => (held++, released);
      const broker = own(await openBroker({ authenticate: () => true, onPublish }));
      own(await listen(IN_MEMORY, { protocols: [broker] }));
      const client = own(await connectMqtt(IN_MEMORY, { protocolVersion: 4 }));
      times(count, () => client.publish('t', '', { qos: 1 }).catch(() => {}));
      return whenStill(() => held).finally(release);
    },
  },
  inFlight('maxInFlight, raised past its ceiling', 16_384, { maxInFlight: 65_535 }),
  {
    name: 'maxQueuedMessages, coming in',
    limit: 100_000,
    past: 'the same',
    attempt: (count, { own }) => takenIn(own, count, ''),
  },
  {
    name: 'maxQueuedBytes, in mebibytes coming in',
    limit: 64,
    past: 'the same',
    attempt: (count, { own }) => takenIn(own, count, Buffer.alloc(MIB)),
  },
  {
    name: 'messages held without a handler',
    limit: 10_000,
    past: 'the same',
    async attempt(count, { own }) {
      const session = { clientId: 'a', sessionExpirySeconds: 60, sessionPresent: true };
      const { client, broker } = await open(own, session);
      broker.send(Buffer.concat(Array(count).fill(encode(publish('t', '', { qos: 0 })))));
      await broker.ask({ cmd: 'pubrel', messageId: 65_535 });
      let handled = 0;
      await subscribed(client, broker, 't', () => handled++);
      await client.close();
      return handled;
    },
  },
];
