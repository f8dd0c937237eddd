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
  return { ...server, request };
}
