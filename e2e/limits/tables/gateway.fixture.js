import { startGateway } from '@ferrule/gateway';
import { HttpClient } from '@ferrule/http';
import { createLogger } from '@ferrule/log';
import { connectMqtt } from '@ferrule/mqtt';
import { KIB, MIB, newFolder, padded, times } from '../inputs.fixture.js';

async function open(own) {
  const log = createLogger({ level: 'silent' });
  const urls = ['tcp://127.0.0.1:0'];
  const gateway = own(await startGateway({ urls, dataDir: newFolder(own), log }));
  const address = `admin:${gateway.admin.generated}@${new URL(gateway.urls[0]).host}`;
  const http = own(new HttpClient());
  const mqtt = own(await connectMqtt(`mqtt://${address}`, { reconnect: false }));
  return {
    connect: async (clientId) => own(await connectMqtt(`mqtt://${address}`, { clientId })),
    publish: (topic, payload) => mqtt.publish(topic, payload, { qos: 1 }),
    async api(path, body) {
      const response = await http.request(`http://${address}/api/${path}`, { body });
      if (!response.ok) throw { code: response.status };
      return response.json();
    },
  };
}

async function fieldCount(own, payload) {
  const { publish, api } = await open(own);
  await publish('t', payload);
  return (await api('topics?topic=t')).topics[0].fields.length;
}

export default [
  {
    name: 'the messages of a page',
    limit: 10_000,
    past: 400,
    async attempt(count, { own }) {
      const { publish, api } = await open(own);
      await api(`messages?topic=t&limit=${count}`);
      await Promise.all(times(count + 1, (i) => publish('t', `${i}`)));
      return (await api(`messages?topic=t&limit=${count}`)).messages.length;
    },
  },
  {
    name: 'the mebibytes of a page',
    limit: 8,
    past: 'the same',
    async attempt(count, { own }) {
      const { publish, api } = await open(own);
      await Promise.all(times(count, () => publish('t', 'a'.repeat(MIB - KIB))));
      return (await api('messages?topic=t')).messages.length;
    },
  },
  {
    name: 'the longest message, of bytes that JSON has to escape',
    limit: 16 * MIB - KIB,
    async attempt(size, { own }) {
      const { publish, api } = await open(own);
      await publish('t', Buffer.alloc(size, '"'));
      return (await api('messages?topic=t')).messages[0].payload.length;
    },
  },
  {
    name: 'the fields of a topic',
    limit: 1000,
    past: 'the same',
    attempt: (count, { own }) => fieldCount(own, JSON.stringify(times(count, Number))),
  },
  {
    name: 'a payload that is searched for fields',
    limit: MIB,
    within: 1,
    past: 0,
    attempt: (size, { own }) => fieldCount(own, padded(size, '{"a":1,"b":"', 'x"}', '1')),
  },
  {
    name: 'a topic',
    limit: 2 * KIB,
    past: 'MQTT_NOT_AUTHORIZED',
    async attempt(length, { own }) {
      const { publish, api } = await open(own);
      await publish(padded(length, 't/'), 'on');
      return (await api('messages?topic=t/%23')).messages[0].topic.length;
    },
  },
  {
    name: 'a client id',
    limit: 2 * KIB,
    past: 'MQTT_BAD_CREDENTIALS',
    async attempt(length, { own }) {
      const { connect, api } = await open(own);
      await (await connect('a'.repeat(length))).publish('t', 'on', { qos: 1 });
      return (await api('messages?topic=t')).messages[0].client.length;
    },
  },
  {
    name: 'the points of a series',
    isCostly: true,
    limit: 100_000,
    past: 400,
    async attempt(count, { own }) {
      const { publish, api } = await open(own);
      // So that no two messages fall into one step.
      const { now } = Date;
      let time = now();
      Date.now = () => time++;
      own({ close: () => (Date.now = now) });
      for (let sent = 0; sent < count; sent += 1000)
        await Promise.all(times(Math.min(1000, count - sent), () => publish('t', '1')));
      return (await api('series?topic=t&stepMs=1')).points.length;
    },
  },
  {
    name: "a device's filters",
    limit: 1000,
    past: 400,
    async attempt(count, { own }) {
      const { api } = await open(own);
      await api('devices', { name: 'a', publish: times(count, (i) => `a/${i}/#`) });
      return (await api('devices')).devices[0].publish.length;
    },
  },
  {
    name: "a device's name",
    limit: 128,
    past: 400,
    attempt: async (length, { own }) =>
      (await (await open(own)).api('devices', { name: 'é'.repeat(length) })).name.length,
  },
];
