import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { produce, readSlowly, TOTAL_BYTES } from './gibibyte.js';

const [kind, direction, url] = process.argv.slice(2);
const isUpload = direction === 'upload';
const method = isUpload ? 'PUT' : 'GET';

const body = kind === 'node:http' ? await askPeer() : await askOurs();
const count = await (isUpload ? text(body) : readSlowly(body));
if (Number(count) !== TOTAL_BYTES) throw new Error(`${count} bytes arrived, not ${TOTAL_BYTES}.`);
console.log(String(process.resourceUsage().maxRSS));

async function askPeer() {
  const outgoing = request(url, { method, agent: false });
  const [[response]] = await Promise.all([
    once(outgoing, 'response'),
    pipeline(isUpload ? produce() : [], outgoing),
  ]);
  return response;
}

async function askOurs() {
  const { HttpClient } = await import('@ferrule/http');
  return (await new HttpClient().request(url, { method, body: isUpload ? produce() : undefined }))
    .body;
}
