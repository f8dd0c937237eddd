// What a large fleet asks of a gateway: all devices at once, and PostgreSQL behind a broker.
import { setTimeout as sleep } from 'node:timers/promises';
import { openDatabase } from '../../../dist/db/index.js';
import { hasPostgres, startPostgres } from '../../peers/index.js';
import { ingest, openMqtt } from '../load/mqtt.js';
import { pump } from '../load/pump.js';
import { CORES, cpuSeconds, scratchFolder } from '../programs/machine.js';
import { startMosquitto } from '../programs/start.js';
import { asAdmin, startGateway } from './gateway.js';
import { PACED } from './history.js';

const DEVICES = 1000;
const DRAIN_LIMIT_MS = 120_000;

/** After a restart, so that no password has been checked yet. */
export async function measureReconnect() {
  const flags = ['--data-dir', scratchFolder()];
  const first = await startGateway(...flags);
  const accounts = [];
  while (accounts.length < DEVICES) {
    const body = JSON.stringify({ name: `device-${accounts.length}` });
    const { name, password } = await (
      await first.request('/api/devices', { method: 'POST', body })
    ).json();
    accounts.push({ username: name, password });
  }
  await first.stop();
  const gateway = await startGateway(...flags);
  await pump(gateway, asAdmin, { seconds: 2 });
  const traffic = pump(gateway, asAdmin, PACED);
  await sleep(1000);
  const startedAt = performance.now();
  const cpuBefore = cpuSeconds(gateway.pid);
  const sockets = await Promise.all(accounts.map((account) => openMqtt(gateway.port, account)));
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(2);
  const cpu = (cpuSeconds(gateway.pid) - cpuBefore).toFixed(2);
  const { p99Ms } = await traffic;
  console.log(
    `${DEVICES} devices at once: connected in ${seconds} s (${cpu} s of processor); others' p99 ${p99Ms.toFixed(1)} ms`,
  );
  for (const socket of sockets) socket.destroy();
  await gateway.stop();
}

/** Mosquitto queues a burst, and the gateway stores it as fast as it can. */
export async function measureSharedEngines() {
  if (!hasPostgres) return console.log('PostgreSQL is not installed, so it is not measured.');
  const postgres = await startPostgres({ settings: { fsync: 'on', shared_buffers: '256MB' } });
  try {
    const broker = await startMosquitto({ noDelay: true }, { core: CORES.other });
    const url = await postgres.createDatabase();
    const flags = ['--db', url, '--broker', `mqtt://127.0.0.1:${broker.port}`];
    const gateway = await startGateway(...flags);
    await storeBurst(broker, gateway);
    const { count, seconds, cpu } = await storeBurst(broker, gateway);
    const each = `${((1e6 * cpu) / count).toFixed(0)} µs of the gateway's processor for each`;
    console.log(
      `Mosquitto to PostgreSQL: ${Math.round(count / seconds)} messages a second, ${each}`,
    );
    await Promise.all([gateway.stop(), broker.stop()]);
    const db = await openDatabase(url);
    const { bytes } = await db.one(
      `select (pg_total_relation_size('messages') + pg_total_relation_size('messages_by_topic'))
        / count(*) as bytes from messages`,
    );
    await db.close();
    console.log(`In PostgreSQL: ${bytes} bytes for a message of 64`);
  } finally {
    await postgres.stop();
  }
}

async function storeBurst(broker, gateway) {
  const stored = async () =>
    Number(
      /^ferrule_messages_stored_total (\d+)/m.exec(
        await (await gateway.request('/metrics')).text(),
      )[1],
    );
  const before = { stored: await stored(), cpu: cpuSeconds(gateway.pid), time: performance.now() };
  const { count } = await pump(broker, ingest(), { seconds: 3 });
  while ((await stored()) < before.stored + count) {
    if (performance.now() > before.time + DRAIN_LIMIT_MS) throw new Error('Messages are missing.');
    await sleep(100);
  }
  const seconds = (performance.now() - before.time) / 1000;
  return { count, seconds, cpu: cpuSeconds(gateway.pid) - before.cpu };
}
