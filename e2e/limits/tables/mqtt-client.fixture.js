import { connectMqtt, openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { KIB, MIB, settle, times } from '../inputs.fixture.js';
import { encode, mqttPeer, publish, sized } from '../mqtt-peer.fixture.js';

/** A client, and a broker that does only what the row tells it to. */
async function open(own, { sessionPresent = false, ...options } = {}) {
  let broker;
  const accept = async (connection) => {
    broker = mqttPeer(connection);
    await broker.next();
    broker.send({ cmd: 'connack', reasonCode: 0, sessionPresent });
  };
  const { port } = own(await listen('tcp://127.0.0.1:0', { protocols: [{ accept }] }));
  const client = await connectMqtt(`mqtt://127.0.0.1:${port}`, { reconnect: false, ...options });
  return { client: own(client), broker };
}

async function subscribed(client, broker, filter, handler) {
  const subscribing = client.subscribe(filter, handler, { qos: 1 });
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

export default [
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
  {
    name: 'maxInFlight',
    limit: 1024,
    past: 'the same',
    async attempt(count, { own }) {
      const { client, broker } = await open(own);
      times(count, () => client.publish('t', '', { qos: 1 }).catch(() => {}));
      await settle();
      broker.send({ cmd: 'pubrel', messageId: 65_535 });
      let sent = 0;
      while ((await broker.next()).cmd === 'publish') sent++;
      return sent;
    },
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
