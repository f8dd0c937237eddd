import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { CORES, cpuSeconds, scratchFolder } from '../programs/machine.js';

let binary;

/**
 * Opens the traffic's connections to a server and loads them for a while: as fast as the server
 * answers, or at `rate` messages a second.
 */
export async function pump(server, traffic, { seconds, rate = 0, settleMs = 0 }) {
  const { senders, receivers = [], window, messages, reply } = await traffic(server.port);
  await sleep(settleMs);
  const sockets = [...senders, ...receivers];
  const counts = [senders.length, receivers.length, window, messages[0].length, reply.length];
  const args = [...counts, reply.start.toString('hex'), seconds, rate].map(String);
  const child = spawn('taskset', ['-c', CORES.other, (binary ??= compile()), ...args], {
    stdio: ['pipe', 'pipe', 'inherit', ...sockets],
  });
  for (const socket of sockets) socket.destroy();
  const cpuBefore = cpuSeconds(server.pid);
  child.stdin.end(Buffer.concat(messages));
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  if (status !== 0) throw new Error('The load met an error.');
  return { ...JSON.parse(output), cpuSeconds: cpuSeconds(server.pid) - cpuBefore };
}

function compile() {
  const path = join(scratchFolder(), 'pump');
  execFileSync('cc', ['-O2', '-Wall', '-o', path, join(import.meta.dirname, 'pump.c')]);
  return path;
}
