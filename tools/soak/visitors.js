// Each visitor connects, does its kind of work and leaves. It throws if anything goes wrong.
import { setTimeout as sleep } from 'node:timers/promises';
import { CookieJar, HttpClient } from '@ferrule/http';
import { connectMqtt } from '@ferrule/mqtt';
import { dial, faults } from '@ferrule/net';
import { connectWebSocket } from '@ferrule/websocket';

const TOPICS = 200;
const MESSAGES_PER_VISIT = 40;
const RUBBISH = ['GET / HT', 'POST /api/login HTTP/1.1\r\nHost: h\r\nContent-Length: 99\r\n\r\n{'];

/**
 * `tally.acknowledged` counts the QoS 1 and 2 messages under `soak/` that the gateway has taken,
 * and `tally.levels` those of them that hold a value.
 */
export function visitorsOf({ port, user, password }, tally) {
  const at = (scheme, path = '') => `${scheme}://127.0.0.1:${port}${path}`;
  const credentials = { user, password };

  async function publishAll(client, n) {
    for (let i = 0; i < MESSAGES_PER_VISIT; i++) {
      const qos = i % 3;
      const topic = `${qos === 0 ? 'chatter' : 'soak'}/${(n + i) % TOPICS}/state`;
      await client.publish(topic, JSON.stringify({ level: i }), { qos, retain: i === 0 });
      if (qos > 0) tally.acknowledged++;
      if (qos > 0) tally.levels++;
      await sleep(20);
    }
    await client.close();
  }

  return {
    async device(n) {
      const protocolVersion = n % 2 ? 4 : 5;
      await publishAll(await connectMqtt(at('mqtt'), { credentials, protocolVersion }), n);
    },

    async deviceOnBadNetwork(n) {
      const client = await connectMqtt(at('mqtt'), {
        credentials,
        sessionExpirySeconds: 30,
        will: { topic: `chatter/${n % TOPICS}/will`, payload: 'gone' },
        adapters: [faults({ seed: n, splitBytes: [1, 40], cutAfterBytes: [400, 1500] })],
      });
      await publishAll(client, n);
    },

    async subscriber() {
      const client = await connectMqtt(at('ws', '/mqtt'), { credentials });
      await client.subscribe('soak/#', () => tally.delivered++, { qos: 1 });
      await sleep(2000);
      await client.close();
    },

    async browser(n) {
      const cookies = new CookieJar();
      const http = new HttpClient({ cookies });
      const { csrfToken } = await read(http, at('http', '/api/login'), { body: credentials });
      await (await http.request(at('http', '/'))).bytes();
      const live = await connectWebSocket(at('ws', '/api/live?topic=soak/%23'), { cookies });
      live.onMessage(() => tally.delivered++);
      await sleep(3000);
      if (n % 2) await live.close();
      const headers = { 'x-csrf-token': csrfToken };
      await read(http, at('http', '/api/logout'), { method: 'POST', headers });
      await live.closed;
      await http.close();
    },

    async script(n) {
      const http = new HttpClient({ auth: { ...credentials, upFront: true } });
      const topic = `soak/${n % TOPICS}/state`;
      await read(http, at('http', `/api/messages?topic=${topic}&limit=50&order=desc`));
      await read(http, at('http', `/api/series?topic=${topic}&field=/level&stepMs=60000`));
      await read(http, at('http', `/api/readings?topic=${topic}&step=1m`));
      await read(http, at('http', '/api/publish'), { body: { topic, payload: '{}', qos: 1 } });
      tally.acknowledged++;
      await http.close();
      await sleep(500);
    },

    async stranger(n) {
      const connection = await dial(at('tcp'));
      connection.send(Buffer.from(RUBBISH[n % 4] ?? [0x10, 0x7f, 0, 4]));
      await sleep(200);
      connection.destroy();
    },
  };
}

export async function read(http, url, options) {
  const response = await http.request(url, options);
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text === '' ? undefined : JSON.parse(text);
}
