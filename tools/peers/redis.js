import { freePort, locate, makeHome, supervise } from './server.js';

const program = locate('redis-server');

export const hasRedis = program !== undefined;

/** Starts a Redis. `kill` is a crash; `restart` comes back with the same data and port. */
export async function startRedis() {
  const home = makeHome('redis');
  const port = await freePort();
  const settings = { bind: '127.0.0.1', port, save: '', appendonly: 'yes', appendfsync: 'no' };
  const server = await supervise({
    home,
    program,
    args: Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]),
    ready: /Ready to accept connections/,
    stopSignal: 'SIGKILL',
  });
  return { ...server, url: `redis://127.0.0.1:${port}`, port };
}
