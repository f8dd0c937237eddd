// Sends 1 GiB to a slow reader over HTTP/2, while other streams of the connection are timed.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { HttpClient, HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { produce, readSlowly, TOTAL_BYTES } from './gibibyte.js';

const TARGET_MIB = 200;
const peakMib = () => process.resourceUsage().maxRSS / 1024;
const [role, direction, port] = process.argv.slice(2);

if (role === 'server') await serve();
else if (role === 'client') await transfer();
else for (const each of ['upload', 'download']) await measure(each);

async function measure(direction) {
  const server = fork(import.meta.filename, ['server']);
  const [port] = await once(server, 'message');
  const [{ peaks, waits }] = await once(
    fork(import.meta.filename, ['client', direction, port]),
    'message',
  );
  server.kill();
  const [median, longest] = [waits[waits.length >> 1], waits.at(-1)].map((ms) => ms.toFixed(1));
  console.log(
    `HTTP/2 ${direction}: server ${peaks[0].toFixed(0)} MiB, client ${peaks[1].toFixed(0)} MiB; ` +
      `${Math.max(...peaks) < TARGET_MIB ? 'met' : 'MISSED'}. ` +
      `Another stream took ${median} ms, and at most ${longest}.`,
  );
}

async function serve() {
  const web = new HttpServer({ http2: true })
    .get('/', produce)
    .put('/', (request) => readSlowly(request.body))
    .get('/peak', peakMib);
  process.send((await listen('tcp://127.0.0.1:0', { protocols: [web] })).port);
}

async function transfer() {
  const client = new HttpClient({ http2: 'prior-knowledge', maxConnectionsPerOrigin: 1 });
  const url = `http://127.0.0.1:${port}/`;
  const askPeak = async () => (await client.request(`${url}peak`)).json();
  await askPeak();
  let count;
  void (
    direction === 'upload'
      ? client.request(url, { method: 'PUT', body: produce() }).then((reply) => reply.text())
      : client.request(url).then((reply) => readSlowly(reply.body))
  ).then((text) => (count = Number(text)));
  const waits = [];
  for (; count === undefined; await sleep(50)) {
    const startedAt = performance.now();
    await askPeak();
    waits.push(performance.now() - startedAt);
  }
  if (count !== TOTAL_BYTES) throw new Error(`${count} bytes arrived, not ${TOTAL_BYTES}.`);
  process.send({ peaks: [await askPeak(), peakMib()], waits: waits.sort((a, b) => a - b) });
}
