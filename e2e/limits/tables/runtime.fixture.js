import { execFileSync, spawnSync } from 'node:child_process';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemClock } from '@ferrule/base/internal';
import { openDatabase } from '@ferrule/db';
import { HttpClient } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { FakeClock } from '@ferrule/net/testing';
import { appService, openApp } from '@ferrule/runtime';
import { connectWebSocket } from '@ferrule/websocket';
import { MIB, nested, newFolder, padded, times } from '../inputs.fixture.js';

const lacksZip = spawnSync('zip', ['-v']).status !== 0;
const statement = (name, query, more) => ({ cmd: 'statement', name, query, ...more });

function folderWith(own, manifest) {
  const folder = newFolder(own);
  const text = typeof manifest === 'string' ? manifest : JSON.stringify(manifest);
  writeFileSync(join(folder, 'config.json'), text);
  return folder;
}

async function open(own, path, options) {
  const db = own(await openDatabase(`sqlite:${newFolder(own)}/app.db`));
  return own(await openApp(path, { db, ...options }));
}

async function connect(own, manifest, options) {
  const app = await open(own, folderWith(own, manifest), options);
  const { url: socketUrl } = own(await listen('memory://app', { protocols: [app] }));
  const auth = { user: 'admin', password: app.admin.generated, upFront: true };
  const socket = own(await connectWebSocket('ws://app/', { socketUrl, auth }));
  const messages = socket[Symbol.asyncIterator]();
  /** Gives what answers these messages, and throws the first refusal. */
  async function ask(...sent) {
    for (const message of [...sent, { mt: 'Ping' }]) socket.send(JSON.stringify(message));
    const received = [];
    for (let next; (next = JSON.parse((await messages.next()).value)).mt !== 'PingResult';)
      received.push(next);
    const refusal = received.find(({ code }) => code);
    if (refusal) throw refusal;
    return received;
  }
  return { ask, http: own(new HttpClient({ socketUrl })) };
}

async function upload(own, name, size, options) {
  const dbfiles = { init: [{ cmd: 'start', name: 'f', folder: 'BIGINT' }] };
  const { ask, http } = await connect(own, { dbfiles }, options);
  const [{ sessionKey }] = await ask({ mt: 'AppInfo' });
  async function* body() {
    for (let left = size; left > 0; left -= MIB) yield Buffer.alloc(Math.min(left, MIB));
  }
  const url = `http://app/?dbfiles=f&folder=1&name=${name}&key=${sessionKey}`;
  const { status } = await http.request(url, { body: body() });
  if (status !== 200) throw { code: status };
  return (await ask({ mt: 'DbFilesList', name: 'f', folder: 1 }))[0].files[0];
}

async function servedFromZip(own, folder, path, options) {
  const archive = join(newFolder(own), 'app.zip');
  execFileSync('zip', ['-qr1', archive, '.'], { cwd: folder });
  return (await open(own, archive, options)).fetch(path, { method: 'HEAD' });
}

/** Gives 'read', or the error's code and the part of its message that names the cause. */
async function reading(own, manifest, pattern) {
  try {
    await appService(folderWith(own, manifest));
    return 'read';
  } catch (error) {
    return `${error.code}: ${pattern.exec(error.message) ?? error.message}`;
  }
}

/** Lets this much time pass between the start of each query and its answer. */
function slowDown(db, ms) {
  const all = db.all.bind(db);
  db.all = (...args) => {
    const [clock, { setTimer }] = [new FakeClock(), systemClock];
    systemClock.setTimer = (delayMs, callback) => clock.setTimer(delayMs, callback);
    const rows = all(...args);
    systemClock.setTimer = setTimer;
    clock.advance(ms);
    return rows;
  };
}

export default [
  {
    name: 'maxArchiveBytes',
    isMissing: lacksZip,
    limit: 256 * MIB,
    lowered: 16 * MIB,
    past: 'APP_ARCHIVE_TOO_LARGE',
    async attempt(size, { own, option }) {
      const folder = folderWith(own, '{}');
      writeFileSync(join(folder, 'big.bin'), '');
      truncateSync(join(folder, 'big.bin'), size - 2);
      const { headers } = await servedFromZip(own, folder, '/big.bin', { maxArchiveBytes: option });
      return Number(headers.get('content-length')) + 2;
    },
  },
  {
    name: 'maxArchiveEntries',
    isMissing: lacksZip,
    limit: 10_000,
    lowered: 300,
    within: 200,
    past: 'APP_ARCHIVE_TOO_LARGE',
    async attempt(count, { own, option }) {
      const folder = folderWith(own, '{}');
      times(count - 1, (i) => writeFileSync(join(folder, `${i}.txt`), 'a'));
      const last = `/${count - 2}.txt`;
      return (await servedFromZip(own, folder, last, { maxArchiveEntries: option })).status;
    },
  },
  {
    name: 'maxFileBytes',
    limit: 1024 * MIB,
    lowered: 8 * MIB,
    past: 413,
    attempt: async (size, { own, option }) =>
      (await upload(own, 'a', size, { maxFileBytes: option })).size,
  },
  {
    name: "a file's name",
    limit: 1024,
    past: 400,
    attempt: async (length, { own }) => (await upload(own, 'a'.repeat(length), 1)).name.length,
  },
  {
    name: 'maxRows',
    limit: 100_000,
    past: 'DB_TOO_MANY_ROWS',
    async attempt(count, { own }) {
      const query = `with recursive s (n) as (select 1 union all select n + 1 from s where n < ${count}) select n from s`;
      const { ask } = await connect(own, { database: { init: [statement('all', query)] } });
      return (await ask({ mt: 'SqlExec', statement: 'all' })).length - 1;
    },
  },
  {
    name: 'statementTimeoutMs',
    limit: 30_000 - 1,
    within: 'SqlRow',
    past: 'DB_TIMEOUT',
    async attempt(ms, { own }) {
      const db = own(await openDatabase(`sqlite:${newFolder(own)}/app.db`));
      const init = [statement('one', 'select 1')];
      const { ask } = await connect(own, { database: { init } }, { db });
      slowDown(db, ms);
      return (await ask({ mt: 'SqlExec', statement: 'one' }))[0].mt;
    },
  },
  {
    name: 'maxMonitors',
    limit: 1000,
    past: 'APP_TOO_MANY_MONITORS',
    async attempt(count, { own }) {
      const init = [statement('one', 'select 1', { monitor: 'm' })];
      const { ask } = await connect(own, { database: { init } });
      await ask(...times(count, (i) => ({ mt: 'SqlMonitor', name: 'm', src: `${i}` })));
      const received = await ask({ mt: 'SqlExec', statement: 'one' });
      return received.filter(({ mt }) => mt === 'SqlUpdate').length;
    },
  },
  {
    name: "a manifest's size, with many statements",
    limit: 16 * MIB,
    within: 20_000,
    past: 'APP_INVALID_MANIFEST',
    async attempt(size, { own }) {
      const args = { a: { type: 'int' } };
      const init = times(20_000, (i) =>
        statement(`s${i}`, `select %i -- ${'a'.repeat(700)}`, { args }),
      );
      const { ask } = await connect(
        own,
        padded(size, JSON.stringify({ database: { init } }), '', ' '),
      );
      return (await ask({ mt: 'AppInfo' }))[0].statements.length;
    },
  },
  {
    name: "a manifest's size, all spaces",
    limit: 16 * MIB,
    within: 'read',
    past: 'APP_INVALID_MANIFEST: longer than',
    attempt: (size, { own }) => reading(own, padded(size, '{', '}', ' '), /longer than/),
  },
  {
    name: "a manifest's values, all wrong",
    limit: 250_000,
    within: 'APP_INVALID_MANIFEST: "cmd" is missing',
    past: 'APP_INVALID_MANIFEST: over 250000 values',
    attempt(count, { own }) {
      const init = [{ cmd: 'table', name: 'a', init: times(count - 7, () => ({})) }];
      return reading(own, { database: { init } }, /"cmd" is missing|over \d+ values/);
    },
  },
  {
    name: "a manifest's backslashes",
    limit: 1_000_000,
    within: 'read',
    past: 'APP_INVALID_MANIFEST: backslashes',
    attempt: (count, { own }) => reading(own, { $schema: 'a\n'.repeat(count) }, /backslashes/),
  },
  {
    name: "a query's length, with many strings",
    limit: 4 * MIB,
    within: 'read',
    past: 'APP_INVALID_MANIFEST: characters',
    attempt(length, { own }) {
      const init = [statement('a', padded(length, 'select ', '', "'abcde',"))];
      return reading(own, { database: { init } }, /characters/);
    },
  },
  {
    name: 'a query of brackets within brackets',
    limit: 200_000,
    within: ['a'],
    async attempt(depth, { own }) {
      const init = [statement('a', `select ${'('.repeat(depth)}1${')'.repeat(depth)}`)];
      const { ask } = await connect(own, { database: { init } });
      return (await ask({ mt: 'AppInfo' }))[0].statements;
    },
  },
  {
    name: "a script's size",
    limit: 16 * MIB,
    past: 'APP_INVALID_MANIFEST',
    async attempt(size, { own }) {
      const folder = folderWith(own, { javascript: { eval: ['main.js'] } });
      const [start, end] = ["app.route('GET', '/', () => ['", "'.length], { public: true })"];
      writeFileSync(join(folder, 'main.js'), padded(size, start, end));
      const [length] = await (await (await open(own, folder)).fetch('/')).json();
      return start.length + length + end.length;
    },
  },
  {
    name: "a manifest's nesting",
    limit: 128,
    within: 'AppInfoResult',
    past: 'APP_INVALID_MANIFEST',
    async attempt(depth, { own }) {
      const { ask } = await connect(
        own,
        `{"apis":{"index":{"api":{"info":${nested(depth - 4)}}}}}`,
      );
      return (await ask({ mt: 'AppInfo' }))[0].mt;
    },
  },
  {
    name: 'a STRING item',
    limit: MIB,
    past: 'APP_INVALID_CONFIG',
    async attempt(length, { own }) {
      const init = [
        { cmd: 'item', name: 'a', type: 'STRING' },
        { cmd: 'mode', name: 'owner.admin', read: true, write: true },
      ];
      const { ask } = await connect(own, { config: { init } });
      await ask({ mt: 'ConfigWrite', values: { a: 'é'.repeat(length) } });
      return (await ask({ mt: 'ConfigRead' }))[0].items[0].value.length;
    },
  },
  {
    name: "a message's mt",
    limit: 1024,
    within: 'APP_UNKNOWN_MESSAGE',
    past: 'APP_INVALID_MESSAGE',
    attempt: async (length, { own }) => (await connect(own, {})).ask({ mt: 'a'.repeat(length) }),
  },
  {
    name: "a message's src",
    limit: 1024,
    past: 'APP_INVALID_MESSAGE',
    async attempt(length, { own }) {
      const { ask } = await connect(own, {});
      return (await ask({ mt: 'AppInfo', src: 'a'.repeat(length) }))[0].src.length;
    },
  },
];
