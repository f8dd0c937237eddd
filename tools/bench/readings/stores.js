// The gateway and its peers behind one interface. Each runs on one core and on loopback.
import { once } from 'node:events';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../peers/server.js';
import { scratchFolder } from '../programs/machine.js';
import { ferrule, startProgram, startServer } from '../programs/start.js';
import { ADMIN } from './publish.js';

const WAIT_LIMIT_MS = 300_000;

const iso = (time) => new Date(time).toISOString();

/** Gives a function that sends a request, and gives the body of a successful reply. */
function clientOf(port, headers) {
  const agent = new Agent({ keepAlive: true, timeout: 2000 });
  return async (path, parameters, body) => {
    const method = body === undefined ? 'GET' : 'POST';
    const url = `http://127.0.0.1:${port}${path}?${new URLSearchParams(parameters)}`;
    const signal = AbortSignal.timeout(WAIT_LIMIT_MS);
    const [reply] = await once(
      request(url, { method, headers, agent, signal }).end(body),
      'response',
    );
    const answer = await text(reply);
    if (reply.statusCode < 300) return answer;
    throw new Error(`${path} answers ${reply.statusCode}: ${answer.slice(0, 300)}`);
  };
}

export async function waitUntil(what, isSo, everyMs = 20) {
  for (const endsAt = Date.now() + WAIT_LIMIT_MS; !(await isSo()); await sleep(everyMs))
    if (Date.now() > endsAt) throw new Error(`Waited in vain until ${what}.`);
}

const isUp = (ask, path) => () =>
  ask(path).then(
    () => true,
    () => false,
  );

export function bytesIn(folder, suffix = '') {
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(suffix))
    .map((name) => statSync(join(folder, name), { throwIfNoEntry: false }))
    .reduce((bytes, file) => bytes + (file?.isFile() ? file.size : 0), 0);
}

export async function startFerrule() {
  const folder = scratchFolder();
  const env = { FERRULE_ADMIN_PASSWORD: ADMIN.password };
  const server = await startServer(ferrule('gateway', '--data-dir', folder), { env });
  const authorization = `Basic ${btoa(`${ADMIN.username}:${ADMIN.password}`)}`;
  const ask = clientOf(server.port, { authorization });
  const json = async (...call) => JSON.parse(await ask(...call));
  const isDecoded = async () =>
    (await json('/api/fields', { topic: '#', limit: 1 })).complete !== false;
  return {
    ...server,
    folder,
    json,
    write: (body) => ask('/write', { db: 'bench' }, body),
    settle: () => waitUntil('the gateway has decoded all messages', isDecoded, 0),
    compact: () => json('/api/compact', {}, ''),
    /** The `readings` of `/api/storage`, without those that the gateway takes of its own host. */
    async devicesReadings() {
      for (;;) {
        const before = await this.count({ topic: 'gateway/#' });
        const { readings } = await json('/api/storage');
        if (before !== (await this.count({ topic: 'gateway/#' }))) continue;
        const { fields } = await json('/api/fields', { topic: 'gateway/#' });
        const count = readings.count - before;
        return { ...readings, count, fields: readings.fields - fields.length };
      }
    },
    /** The readings of the fields that the parameters select, by default those of `write`. */
    async count(parameters = { topic: 'influx/bench' }) {
      const { series } = await json('/api/readings', { step: '1y', ...parameters });
      return series.flatMap(({ points }) => points).reduce((sum, { count }) => sum + count, 0);
    },
    askForSteps: ({ field, since, until, stepMs }) =>
      ask('/api/readings', {
        topic: 'influx/bench',
        field: `/power/device=0/${field}`,
        since: iso(since),
        until: iso(until),
        step: `${stepMs / 1000}s`,
      }),
    meansIn: (answer) => JSON.parse(answer).series[0].points.map(({ mean }) => mean),
  };
}

export async function startVictoriaMetrics() {
  const port = await freePort();
  const program = startProgram([
    'victoria-metrics',
    `-httpListenAddr=127.0.0.1:${port}`,
    `-storageDataPath=${scratchFolder()}`,
    '-retentionPeriod=100y',
    '-loggerLevel=ERROR',
  ]);
  const ask = clientOf(port);
  await waitUntil('VictoriaMetrics answers', isUp(ask, '/health'));
  /** The sum of a metric of its own, over the parts that hold values rather than names. */
  const own = async (name) => {
    const pattern = new RegExp(`^${name}\\{type="storage/\\w+"\\} (\\S+)`, 'gm');
    return [...(await ask('/metrics')).matchAll(pattern)].reduce(
      (sum, [, n]) => sum + Number(n),
      0,
    );
  };
  return {
    ...program,
    write: (body) => ask('/write', {}, body),
    settle: () => ask('/internal/force_flush'),
    async compact() {
      await ask('/internal/force_flush');
      await ask('/internal/force_merge');
      // It merges in the background, and renews its metrics once a second.
      await sleep(2000);
      await waitUntil('VictoriaMetrics has merged', async () => !(await own('vm_active_merges')));
    },
    count: () => sleep(1500).then(() => own('vm_rows')),
    bytes: () => own('vm_data_size_bytes'),
    // Its windows include their end and not their start. Without nocache it would repeat an answer.
    askForSteps: ({ field, since, until, stepMs }) =>
      ask('/api/v1/query_range', {
        query: `avg_over_time(power_${field}{device="0"}[${stepMs / 1000}s])`,
        start: (since + stepMs) / 1000 - 1,
        end: until / 1000 - 1,
        step: stepMs / 1000,
        nocache: 1,
      }),
    meansIn: (answer) => JSON.parse(answer).data.result[0].values.map(([, mean]) => Number(mean)),
  };
}

/** With `packsAtOnce`, it moves its cache to compressed files after a second without writes. */
export async function startInfluxDb({ packsAtOnce = false } = {}) {
  const folder = scratchFolder();
  const port = await freePort();
  const settings = `reporting-enabled = false
    bind-address = "127.0.0.1:${await freePort()}"
    [meta]
    dir = "${folder}/meta"
    [data]
    dir = "${folder}/data"
    wal-dir = "${folder}/wal"
    query-log-enabled = false
    ${packsAtOnce ? 'cache-snapshot-write-cold-duration = "1s"' : ''}
    [monitor]
    store-enabled = false
    [http]
    bind-address = "127.0.0.1:${port}"
    log-enabled = false
    [logging]
    level = "error"
    suppress-logo = true`;
  writeFileSync(join(folder, 'influxdb.conf'), `${settings}\n`);
  const program = startProgram(['influxd', 'run', '-config', join(folder, 'influxdb.conf')]);
  const ask = clientOf(port);
  await waitUntil('InfluxDB answers', isUp(ask, '/ping'));
  await ask('/query', { q: 'create database bench' }, '');
  const select = (q) => ask('/query', { db: 'bench', q });
  const rowsIn = (answer) => JSON.parse(answer).results[0].series[0].values;
  return {
    ...program,
    write: (body) => ask('/write', { db: 'bench' }, body),
    async settle() {},
    compact: () => waitUntil('InfluxDB has packed', () => bytesIn(folder, '.wal') === 0, 200),
    async count() {
      const [[, ...counts]] = rowsIn(await select('select count(*) from power'));
      return counts.reduce((sum, count) => sum + count);
    },
    bytes: async () => bytesIn(folder, '.tsm'),
    askForSteps: ({ field, since, until, stepMs }) =>
      select(`select mean("${field}") from power where device = '0'
        and time >= '${iso(since)}' and time < '${iso(until)}' group by time(${stepMs}ms)`),
    meansIn: (answer) => rowsIn(answer).map(([, mean]) => mean),
  };
}

export const ALL_STORES = {
  Ferrule: startFerrule,
  VictoriaMetrics: startVictoriaMetrics,
  InfluxDB: startInfluxDb,
};

/** A program that is fast because it loses values must not be measured. */
export function expectSame(what, found, expected) {
  if (Math.abs(found - expected) <= 1e-9 * Math.abs(expected)) return;
  throw new Error(`${what}: found ${found}, but expected ${expected}.`);
}
