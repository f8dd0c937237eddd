import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { busySeconds, CORES, cpuSeconds } from '../programs/machine.js';

const CONNECTIONS = 16;
const STREAMS = 16;

/** Loads a server over HTTP/2 for a while. Each answer must be a 200 with a body of `replyBytes`. */
export async function h2load(server, { path, flags = [], replyBytes }, { seconds }) {
  const url = `http://127.0.0.1:${server.port}${path}`;
  const args = ['-c', CONNECTIONS, '-m', STREAMS, '-D', `${1000 * seconds}ms`, ...flags, url];
  const before = [cpuSeconds(server.pid), busySeconds(CORES.other)];
  const { stdout } = await promisify(execFile)(
    'taskset',
    ['-c', CORES.other, 'h2load', ...args].map(String),
  );
  const [count, failed] = /(\d+) succeeded, (\d+) failed/.exec(stdout).slice(1).map(Number);
  const dataBytes = Number(/\((\d+)\) data/.exec(stdout)[1]);
  // A call that fails has the status 200 too, but no message.
  if (failed > 0 || count === 0 || dataBytes < count * replyBytes)
    throw new Error(`The load met an error:\n${stdout}`);
  return {
    count,
    seconds,
    cpuSeconds: cpuSeconds(server.pid) - before[0],
    otherCpuSeconds: busySeconds(CORES.other) - before[1],
  };
}
