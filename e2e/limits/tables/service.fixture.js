import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { systemClock } from '@ferrule/base/internal';
import { HttpServer } from '@ferrule/http';
import { FakeClock } from '@ferrule/net/testing';
import { connectManager, defineService, runService, startManager } from '@ferrule/service';
import { newFolder, padded, times, until } from '../inputs.fixture.js';

const url = 'tcp://127.0.0.1:0';
const start = ({ key }) => new HttpServer().get('/', () => key);

async function keyOfRunning(own, key) {
  const dataDir = newFolder(own);
  const server = await runService({ name: 'a', start }, { url, key, dataDir });
  own({ close: () => server.close() });
  return (await (await fetch(`http://127.0.0.1:${server.port}/`)).text()).split('@');
}

// An instance's password says what it is to do. Time passes in its process only when it says so.
const SERVICE = `
import { systemClock } from '${import.meta.resolve('@ferrule/base/internal')}';
import { HttpServer } from '${import.meta.resolve('@ferrule/http')}';
import { FakeClock } from '${import.meta.resolve('@ferrule/net/testing')}';

const clock = new FakeClock();
systemClock.setTimer = (ms, callback) => clock.setTimer(ms, callback);
const turn = () => new Promise(setImmediate);
const spend = (ms) => turn().then(() => clock.advance(ms)).then(turn);

export default {
  name: 'a',
  async start({ password, alarms, onStop }) {
    const plan = password.startsWith('{') ? JSON.parse(password) : {};
    const { startMs, stopMs, first = 0, events = 0, length = 1 } = plan;
    const texts = { severity: 'minor', text: 'a'.repeat(length), details: 'a'.repeat(length) };
    for (let i = 0; i < events; i++) alarms.event({ code: first + i, ...texts });
    if (startMs) await spend(startMs);
    if (stopMs) onStop(() => spend(stopMs));
    return new HttpServer();
  },
};`;

/** `stored` are the instances of an earlier run. */
async function manage(own, { folderBytes = 20, stored } = {}) {
  const folder = relative('.', newFolder(own));
  const file = join(folder, 'service.mjs');
  writeFileSync(file, SERVICE);
  const dataDir = padded(folderBytes, `${folder}/`);
  if (stored) {
    mkdirSync(dataDir);
    const content = JSON.stringify({ version: 1, instances: stored });
    writeFileSync(join(dataDir, 'instances.json'), content);
  }
  // The service's process gets the same cap as this one.
  process.env.NODE_OPTIONS = process.execArgv.join(' ');
  own(await startManager({ services: [file], dataDir, url }));
  return own(await connectManager(dataDir));
}

const startWith = (client, plan, key = 'a@b') =>
  client.start({ service: 'a', key, password: JSON.stringify(plan) });

/** How many of the latest of `count` events are kept, in order. */
async function latestKept(client, count) {
  const { events } = await client.alarms();
  return events.filter(({ code }, i) => code === count - events.length + i).length;
}

function freezeTime(own) {
  const clock = new FakeClock();
  const { setTimer } = systemClock;
  systemClock.setTimer = (ms, callback) => clock.setTimer(ms, callback);
  own({ close: () => (systemClock.setTimer = setTimer) });
  return clock;
}

export default [
  ...['apps', 'plugins'].map((list) => ({
    name: `the ${list} of a service`,
    limit: 1000,
    past: 'INVALID_OPTION',
    attempt: (count) =>
      defineService({ name: 'a', start, [list]: times(count, (i) => ({ name: `${i}` })) })[list]
        .length,
  })),
  {
    name: "an instance's name",
    limit: 63,
    past: 'SERVICE_BAD_NAME',
    attempt: async (length, { own }) =>
      (await keyOfRunning(own, `${'a'.repeat(length)}@example.org`))[0].length,
  },
  {
    name: "an instance's domain, beside the longest name",
    limit: 160,
    past: 'SERVICE_BAD_NAME',
    async attempt(length, { own }) {
      const key = `${'a'.repeat(63)}@${padded(length, '', 'org', 'example.')}`;
      return (await (await manage(own)).start({ service: 'a', key })).key.split('@')[1].length;
    },
  },
  {
    name: "an instance's password",
    limit: 8192,
    past: 'INVALID_OPTION',
    async attempt(length, { own }) {
      const client = await manage(own);
      await client.start({ service: 'a', key: 'a@b', password: 'a'.repeat(length) });
      return (await client.password('a@b')).length;
    },
  },
  {
    name: "an instance's database URL",
    limit: 8192,
    within: 'running',
    past: 'INVALID_OPTION',
    async attempt(length, { own }) {
      const databaseUrl = padded(length, 'postgresql://db/');
      return (await (await manage(own)).start({ service: 'a', key: 'a@b', databaseUrl })).state;
    },
  },
  {
    name: 'the events of an instance',
    limit: 1000,
    past: 'the same',
    async attempt(count, { own }) {
      // In two runs, since the service's process would itself drop what is too much for one.
      const client = await manage(own);
      await startWith(client, { events: 500 });
      await client.stop('a@b');
      await startWith(client, { first: 500, events: count - 500 });
      return latestKept(client, count);
    },
  },
  {
    name: 'the events of all instances',
    limit: 10_000,
    past: 'the same',
    async attempt(count, { own }) {
      const client = await manage(own);
      for (let first = 0; first < count; first += 900)
        await startWith(client, { first, events: Math.min(900, count - first) }, `${first}@b`);
      return latestKept(client, count);
    },
  },
  {
    name: 'the text and the details of a collected alarm',
    limit: 2000,
    within: ['2000', '2000'],
    past: ['2000…', '2000…'],
    async attempt(length, { own }) {
      const client = await manage(own);
      await startWith(client, { events: 1, length });
      const [{ text, details }] = (await client.alarms()).events;
      return [text, details].map((each) => each.replace(/a+/, (run) => run.length));
    },
  },
  {
    name: 'startTimeoutMs, for loading a service',
    limit: 60_000 - 1,
    within: 'a',
    past: 'SERVICE_LOAD_FAILED',
    async attempt(ms, { own }) {
      const clock = freezeTime(own);
      const managing = manage(own);
      await Promise.race([managing, until(() => clock.pendingTimers > 0)]);
      clock.advance(ms);
      return (await (await managing).services())[0].name;
    },
  },
  {
    name: 'startTimeoutMs, for an instance',
    limit: 60_000 - 1,
    within: 'running',
    past: 'SERVICE_START_FAILED',
    attempt: async (startMs, { own }) => (await startWith(await manage(own), { startMs })).state,
  },
  {
    name: 'stopTimeoutMs',
    limit: 10_000 - 1,
    within: [true],
    past: [false, 'SERVICE_STOP_TIMEOUT'],
    async attempt(stopMs, { own }) {
      const client = await manage(own);
      await startWith(client, { stopMs });
      const { inTime } = await client.stop('a@b');
      return [inTime, ...(await client.alarms()).events.map(({ code }) => code)];
    },
  },
  {
    name: 'hangTimeoutMs',
    limit: 60_000 - 1,
    within: [],
    past: ['It hung, and gave no answer for 60000 ms.'],
    async attempt(ms, { own }) {
      const clock = freezeTime(own);
      const client = await manage(own);
      const { pid } = await startWith(client, {});
      // The first ping leaves after a tenth of the limit. Its answer cannot be read meanwhile.
      clock.advance(6000 + ms);
      const isAlive = await client.flags({ key: 'a@b', on: ['a'] }).catch(() => false);
      if (!isAlive) while ((await client.services())[0].pid === pid);
      return (await client.alarms()).alarms.map(({ details }) => details);
    },
  },
  ...[false, true].map((enabled) => ({
    name: `instances, ${enabled ? 'all resumed at once' : 'stored and stopped'}`,
    isCostly: enabled,
    limit: 10_000,
    past: 'SERVICE_CONFLICT',
    async attempt(count, { own }) {
      const record = { service: 'a', enabled, crashed: false, password: 'a', flags: [] };
      const stored = times(count - 1, (i) => ({ ...record, key: `${i}@b` }));
      const client = await manage(own, { stored });
      await client.start({ service: 'a', key: 'last@b' });
      let listed;
      do listed = await client.list();
      while (listed.some(({ state }) => state === 'starting'));
      return listed.filter(({ state }) => !enabled || state === 'running').length;
    },
  })),
  {
    name: 'instances, started one by one',
    isCostly: true,
    limit: 10_000,
    past: 'SERVICE_CONFLICT',
    async attempt(count, { own }) {
      const client = await manage(own);
      for (let i = 0; i < count; i++) await client.start({ service: 'a', key: `${i}@b` });
      return (await client.list()).length;
    },
  },
  {
    name: 'the path of the data folder',
    limit: process.platform === 'linux' ? 89 : 85,
    within: 'running',
    past: 'SERVICE_DATA_DIR',
    attempt: async (length, { own }) =>
      (await (await manage(own, { folderBytes: length })).start({ service: 'a', key: 'a@b' }))
        .state,
  },
];
