// Measures the peak resident memory of each side while 1 GiB goes to a slow reader.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

const TARGET_MIB = 200;
const script = (name) => join(import.meta.dirname, name);

console.log(`Node ${process.version}; peak resident memory for 1 GiB; target ${TARGET_MIB} MiB`);
for (const direction of ['upload', 'download']) {
  const peer = await transfer(direction, 'node:http', 'node:http');
  report(
    `${direction}, server`,
    (await transfer(direction, 'ferrule', 'node:http')).server,
    peer.server,
  );
  report(
    `${direction}, server on uws`,
    (await transfer(direction, 'uws', 'node:http')).server,
    peer.server,
  );
  report(
    `${direction}, client`,
    (await transfer(direction, 'node:http', 'ferrule')).client,
    peer.client,
  );
}

function report(name, ours, peer) {
  const verdict = ours < TARGET_MIB ? 'met' : 'MISSED';
  console.log(
    `${name.padEnd(26)}${ours.toFixed(0).padStart(4)} MiB, ${(ours / peer).toFixed(2)} of node:http; ${verdict}`,
  );
}

async function transfer(direction, serverKind, clientKind) {
  const server = spawn(process.execPath, [script('server.js'), serverKind], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(server, 'exit');
  try {
    const [port] = await Promise.race([once(server.stdout, 'data'), exited]);
    const url = `http://127.0.0.1:${Number(port)}/`;
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [script('client.js'), clientKind, direction, url],
      { timeout: 120_000 },
    );
    const status = readFileSync(`/proc/${server.pid}/status`, 'utf8');
    return {
      server: Number(/VmHWM:\s*(\d+)/.exec(status)[1]) / 1024,
      client: Number(stdout) / 1024,
    };
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
}
