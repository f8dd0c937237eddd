import { openDatabase } from '@ferrule/db';
import { openBroker, sqlBrokerStore } from '@ferrule/mqtt';
import { KIB, MIB, padded, settle, times, until } from '../inputs.fixture.js';
import { connect, encode, publish, sized, subscribe, visit } from '../mqtt-peer.fixture.js';

const open = async (own, options) =>
  own(await openBroker({ authenticate: () => true, ...options }));

async function connected(broker, more, options) {
  const peer = visit(broker, options);
  await peer.ask(connect(more));
  return peer;
}

const verdict = ({ cmd, reasonCode = 0 }) =>
  reasonCode < 0x80 ? cmd : `${cmd} 0x${reasonCode.toString(16)}`;
const granted = (answer) => answer.granted?.filter((code) => code < 0x80).length ?? verdict(answer);

const publishing = (name, limit, past, make) => ({
  name,
  limit,
  within: 'puback',
  past,
  async attempt(size, { own }) {
    const peer = await connected(await open(own), {}, { chunkBytes: KIB });
    return verdict(await peer.ask(make(size)));
  },
});

async function queued(own, payloads) {
  const broker = await open(own);
  const peer = await connected(broker, { properties: { sessionExpiryInterval: 60 } });
  await peer.ask(subscribe(['t'], 1));
  await peer.ask({ cmd: 'disconnect' });
  for (const payload of payloads) await broker.publish('t', payload, { qos: 1 });
  return broker.stats.queuedMessages;
}

/** How many messages reach a hook that never settles. */
async function held(own, count, payload) {
  let calls = 0;
  const peer = await connected(await open(own, { onPublish: () => new Promise(() => calls++) }));
  times(count, () => peer.send(publish('t', payload, { qos: 0 })));
  for (let before; before !== peer.connection.bufferedBytes; await settle())
    before = peer.connection.bufferedBytes;
  return calls;
}

// A message counts with its topic and its upkeep, so this is a little less than a mebibyte.
const NEARLY_A_MIB = Buffer.alloc(MIB - 2 * KIB);

/** Each message goes to one of many sessions, so that no queue is full by itself. */
async function queuedForMany(own, count, options) {
  const broker = await open(own, options);
  const sessions = Math.ceil(count / 8);
  for (let i = 0; i < sessions; i++) {
    const session = { clientId: `${i}`, properties: { sessionExpiryInterval: 3600 } };
    const peer = await connected(broker, session);
    await peer.ask(subscribe([`${i}`], 1));
    await peer.ask({ cmd: 'disconnect' });
  }
  const payload = Buffer.alloc(MIB - 600);
  for (let i = 0; i < count; i++) await broker.publish(`${i % sessions}`, payload, { qos: 1 });
  return broker.stats.queuedMessages;
}

export default [
  publishing('maxPacketBytes', 16 * MIB, 'disconnect 0x95', (size) =>
    sized(size, (padding) => publish('t', Buffer.alloc(padding))),
  ),
  publishing('the levels of a topic', 256, 'disconnect 0x90', (count) =>
    publish(times(count, () => 'a').join('/')),
  ),
  publishing('user properties', 10_000, 'disconnect 0x97', (count) =>
    publish('t', '', { properties: { userProperties: { a: times(count, String) } } }),
  ),
  publishing('maxTopicAliases', 256, 'disconnect 0x94', (topicAlias) =>
    publish('t', '', { properties: { topicAlias } }),
  ),
  {
    name: 'maxConnectBytes',
    limit: 256 * KIB,
    within: 'connack',
    past: 'connack 0x95',
    async attempt(size, { own }) {
      const packet = sized(size, (padding) => {
        const a = times(8, (i) => 'a'.repeat(Math.floor((padding + i) / 8)));
        return connect({ properties: { userProperties: { a } } });
      });
      return verdict(await visit(await open(own)).ask(packet));
    },
  },
  {
    name: 'maxSubscriptions, each with a retained message',
    limit: 10_000,
    past: 'the same',
    async attempt(count, { own }) {
      const broker = await open(own);
      for (let i = 0; i < count; i++) await broker.publish(`plant/${i}/a`, 'on', { retain: true });
      const peer = await connected(broker);
      return granted(await peer.ask(subscribe(times(count, (i) => `plant/${i}/+/#`))));
    },
  },
  {
    name: 'maxSubscriptionBytes, in filters of 64 KiB with the most levels',
    limit: 1024,
    past: 'the same',
    async attempt(count, { own }) {
      const peer = await connected(await open(own));
      const filters = times(count, (i) => padded(64 * KIB - 256 * 200, `${i}-`, '/'.repeat(255)));
      await peer.ask(subscribe([filters[0]]));
      await peer.ask({ cmd: 'unsubscribe', messageId: 1, unsubscriptions: [filters[0]] });
      return granted(await peer.ask(subscribe(filters)));
    },
  },
  {
    name: 'the filters of a packet',
    limit: 100_000,
    past: 'disconnect 0x97',
    async attempt(count, { own }) {
      const peer = await connected(await open(own));
      return granted(await peer.ask(subscribe(times(count, () => 't'))));
    },
  },
  {
    name: 'the most filters, each for 5,000 retained messages, while another client publishes',
    limit: 100_000,
    within: 'puback',
    async attempt(count, { own }) {
      const broker = await open(own);
      for (let i = 0; i < 5000; i++) await broker.publish(`t/${i}`, 'on', { retain: true });
      const greedy = await connected(broker, { clientId: 'greedy' });
      const other = await connected(broker);
      greedy.send(subscribe(times(count, () => '#')));
      await until(() => broker.stats.droppedMessages > 0);
      const answer = await other.ask(publish('t'));
      greedy.connection.destroy();
      return greedy.received.length === 0 ? verdict(answer) : 'kept waiting';
    },
  },
  {
    name: 'a full queue of a session that has lost half of the most subscriptions',
    limit: 100_000,
    within: 50_000,
    async attempt(count, { own }) {
      let allowed = 10_000;
      const broker = await open(own, { authorize: ({ topic }) => parseInt(topic) < allowed });
      const session = {
        clean: false,
        properties: { sessionExpiryInterval: 60, receiveMaximum: 1 },
      };
      const peer = await connected(broker, session);
      await peer.ask(
        subscribe(
          times(10_000, (i) => `${i}/#`),
          1,
        ),
      );
      await peer.ask({ cmd: 'disconnect' });
      for (let i = 0; i < count; i++) await broker.publish(`${i % 10_000}`, '', { qos: 1 });
      allowed = 5000;
      await connected(broker, session);
      return broker.stats.queuedMessages + broker.stats.sentMessages;
    },
  },
  {
    name: 'maxQueuedMessages',
    limit: 100_000,
    past: 'the same',
    attempt: (count, { own }) => queued(own, times(count, String)),
  },
  {
    name: 'maxQueuedBytes, in mebibytes',
    limit: 64,
    past: 'the same',
    attempt: (count, { own }) => queued(own, Array(count).fill(NEARLY_A_MIB)),
  },
  {
    name: 'maxQueueMemoryBytes, in mebibytes',
    limit: 1024,
    isLarge: true,
    past: 'the same',
    attempt: (count, { own }) => queuedForMany(own, count),
  },
  {
    name: 'maxQueueStoreBytes, set to 32 mebibytes',
    limit: 32,
    past: 'the same',
    async attempt(count, { own }) {
      const store = sqlBrokerStore(own(await openDatabase('sqlite::memory:')));
      return queuedForMany(own, count, { store, maxQueueStoreBytes: 32 * MIB });
    },
  },
  {
    name: 'more retained messages than maxQueuedMessages, for one filter',
    limit: 120_000,
    async attempt(count, { own }) {
      const broker = await open(own);
      for (let i = 0; i < count; i++) await broker.publish(`t/${i}`, 'on', { retain: true });
      const peer = await connected(broker);
      await peer.ask(subscribe(['#']));
      await until(() => peer.received.length + broker.stats.droppedMessages === count);
      return peer.received.length;
    },
  },
  {
    name: 'maxRetainedBytes, in mebibytes',
    limit: 256,
    past: 'MQTT_QUOTA_EXCEEDED',
    async attempt(count, { own }) {
      const broker = await open(own);
      for (let i = 0; i < count; i++)
        await broker.publish(`t/${i}`, NEARLY_A_MIB, { qos: 1, retain: true });
      return broker.stats.retainedMessages;
    },
  },
  {
    name: 'maxSessions',
    limit: 1_000_000,
    lowered: 300,
    past: 'connack 0x97',
    async attempt(count, { own, option }) {
      const broker = await open(own, { maxSessions: option });
      const properties = { sessionExpiryInterval: 3600 };
      for (let i = 0; i < count; i++) {
        const peer = visit(broker);
        const answer = verdict(await peer.ask(connect({ clientId: `${i}`, properties })));
        peer.connection.destroy();
        if (answer !== 'connack') return answer;
      }
      return [...broker.sessions].length;
    },
  },
  {
    name: 'maxKeepAliveSeconds, set to a minute',
    limit: 60,
    within: 'accepted',
    past: 'told 60',
    async attempt(keepalive, { own }) {
      const peer = visit(await open(own, { maxKeepAliveSeconds: 60 }));
      const { serverKeepAlive } = (await peer.ask(connect({ keepalive }))).properties;
      return serverKeepAlive === undefined ? 'accepted' : `told ${serverKeepAlive}`;
    },
  },
  {
    name: 'maxTopicAliases, towards a client that would take more',
    limit: 256,
    past: 'the same',
    async attempt(count, { own }) {
      const broker = await open(own);
      const peer = await connected(broker, { properties: { topicAliasMaximum: 65_535 } });
      await peer.ask(subscribe(['#']));
      for (let i = 0; i < 2 * count; i++) await broker.publish(`plant/${i >> 1}`, '');
      await until(() => peer.received.length === 2 * count);
      return Math.max(...peer.received.map(({ properties }) => properties?.topicAlias ?? 0));
    },
  },
  {
    name: 'receiveMaximum',
    limit: 65_535,
    lowered: 5000,
    within: 'pingresp',
    past: 'disconnect 0x93',
    async attempt(count, { own, option }) {
      const peer = await connected(await open(own, { receiveMaximum: option }));
      // There are only as many ids as the default allows, so the last message is at QoS 1.
      const unreleased = times(count - 1, (i) => publish('t', '', { qos: 2, messageId: i + 1 }));
      peer.send(Buffer.concat(unreleased.map(encode)));
      while (peer.received.length < count - 1) await settle();
      peer.received.length = 0;
      const answer = await peer.ask(publish('t', '', { messageId: Math.min(count, 65_535) }));
      return verdict(answer.cmd === 'puback' ? await peer.ask({ cmd: 'pingreq' }) : answer);
    },
  },
  {
    name: "one client's messages in the hooks",
    limit: 2048,
    past: 'the same',
    attempt: (count, { own }) => held(own, count, 'on'),
  },
  {
    name: "one client's mebibytes in the hooks",
    limit: 16,
    past: 'the same',
    attempt: (count, { own }) => held(own, count, Buffer.alloc(MIB)),
  },
];
