import { join } from 'node:path';
import { connectMqtt } from '@ferrule/mqtt';
import { root } from '../../workspace.js';
import { residentBytes, scratchFolder } from '../programs/machine.js';
import { script, startServer } from '../programs/start.js';

export const MIB = 2 ** 20;
export const PAYLOAD = Buffer.alloc(64, 'x');

export const newFile = () => join(scratchFolder(), 'store.db');
export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** On a core of its own. Without a file, it has no store. */
export async function startBroker(file, checkout = root) {
  const server = await startServer(script('queues/broker.js', checkout, ...(file ? [file] : [])));
  const url = `mqtt://127.0.0.1:${server.port}`;
  return {
    ...server,
    connect: (options) => connectMqtt(url, { reconnect: false, ...options }),
    stats: async () => (server.tell('stats'), JSON.parse(await server.nextLine())),
    peakMib: () => residentBytes(server.pid, { peak: true }) / MIB,
  };
}

/** Calls `send` so many times, with a fixed number of calls unfinished. */
export async function inFlight(lanes, count, send) {
  let next = 0;
  await Promise.all(
    times(lanes, async () => {
      while (next < count) await send(next++);
    }),
  );
}

export function check(isRight, problem) {
  if (!isRight) throw new Error(`The benchmark went wrong: ${problem}.`);
}

/** Prints a figure, and marks the run as failed if it misses its target. */
export function report(figure, target, isMet) {
  console.log(`${figure}; target ${target} ${isMet ? 'met' : 'MISSED'}`);
  if (!isMet) process.exitCode = 1;
}
