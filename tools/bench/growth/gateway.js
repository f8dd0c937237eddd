import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { json } from 'node:stream/consumers';
import { connectMqtt } from '@ferrule/mqtt';
import { ingest } from '../load/mqtt.js';
import { ferrule, startServer } from '../programs/start.js';

const PASSWORD = 'a password for the benchmark';
const headers = { authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };

export const asAdmin = ingest({ username: 'admin', password: PASSWORD });

/** `ferrule gateway` on one core. Its `request` fails unless the route succeeds. */
export async function startGateway(...flags) {
  const env = { FERRULE_ADMIN_PASSWORD: PASSWORD };
  const server = await startServer(ferrule('gateway', ...flags), { env });
  const request = async (path, init) => {
    const reply = await fetch(`http://127.0.0.1:${server.port}${path}`, { headers, ...init });
    if (!reply.ok) throw new Error(`${path} answers ${reply.status}: ${await reply.text()}`);
    return reply;
  };
  const credentials = { user: 'admin', password: PASSWORD };
  const connect = () => connectMqtt(`mqtt://127.0.0.1:${server.port}`, { credentials });
  return { ...server, request, connect };
}

/** With `node:http`, since `fetch` gives up on an answer after five minutes. */
export async function compact({ port }) {
  const asking = httpRequest(`http://127.0.0.1:${port}/api/compact`, { method: 'POST', headers });
  const [reply] = await once(asking.end(), 'response');
  const answer = await json(reply);
  if (reply.statusCode !== 200) throw new Error(`/api/compact answers ${reply.statusCode}.`);
  return answer;
}
