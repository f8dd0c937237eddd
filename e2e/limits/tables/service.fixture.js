import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { HttpServer } from '@ferrule/http';
import { connectManager, defineService, runService, startManager } from '@ferrule/service';
import { newFolder, padded, times } from '../inputs.fixture.js';

const url = 'tcp://127.0.0.1:0';
const start = ({ key }) => new HttpServer().get('/', () => key);

async function keyOfRunning(own, key) {
  const dataDir = newFolder(own);
  const server = await runService({ name: 'a', start }, { url, key, dataDir });
  own({ close: () => server.close() });
  return (await (await fetch(`http://127.0.0.1:${server.port}/`)).text()).split('@');
}

async function manage(own, folderBytes = 20) {
  const folder = relative('.', newFolder(own));
  const file = join(folder, 'service.mjs');
  writeFileSync(
    file,
    `import { HttpServer } from '${import.meta.resolve('@ferrule/http')}';
    export default { name: 'a', start: () => new HttpServer() };`,
  );
  const dataDir = padded(folderBytes, `${folder}/`);
  own(await startManager({ services: [file], dataDir, url }));
  return own(await connectManager(dataDir));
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
    name: 'instances',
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
      (await (await manage(own, length)).start({ service: 'a', key: 'a@b' })).state,
  },
];
