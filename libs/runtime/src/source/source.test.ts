import { once } from 'node:events';
import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, newDatabase, serve } from '../app.fixture.js';
import { zipOf } from './zip.fixture.js';

const CONFIG = { name: 'config.json', content: '{}' };
const zipFile = (entries: Parameters<typeof zipOf>[0]) =>
  join(folderWith({ 'app.zip': zipOf(entries) }), 'app.zip');

test.each([
  [
    'Windows',
    [
      { name: 'My App\\config.json', content: '{}' },
      { name: Buffer.from('My App\\img\\gr\x81n.txt', 'latin1'), content: 'green' },
      { name: 'Thumbs.db' },
    ],
  ],
  [
    'macOS',
    [
      { name: 'app/' },
      { name: 'app/config.json', content: '{}' },
      { name: 'app/img/gru\u0308n.txt', content: 'green' },
      { name: '__MACOSX/app/._config.json' },
      { name: '.DS_Store' },
    ],
  ],
])('a zip made by %s, with one top folder, is served', async (_, entries) => {
  const { url } = await serve(zipFile(entries));
  expect(await (await fetch(`${url}img/grün.txt`)).text()).toBe('green');
  expect((await fetch(`${url}config.json`)).status).toBe(404);
});

test.each<[Parameters<typeof zipOf>[0], RegExp]>([
  ...['../x', 'a/../../x', '..\\x', '/x', 'C:\\x'].map((name): any => [
    [{ name }],
    /leaves the root/,
  ]),
  [[{ name: 'link', content: '..', unixMode: 0o120777 }], /is a link/],
  [[CONFIG], /is there twice/],
  [[{ name: 'a', content: 'x'.repeat(1000) }], /more than 1000 bytes.*maxArchiveBytes/],
  [[{ name: 'a', content: 'x'.repeat(100_000), declaredSize: 5 }], /too many bytes/],
  [[{ name: 'a' }, { name: 'b' }, { name: 'c' }], /more than 3 entries/],
  [[{ name: 'a', content: 'x', checksum: 1 }], /"a" is damaged/],
])('bad archive %# is refused, and leaves no file', async (entries, message) => {
  const dataDir = folderWith({});
  await expect(
    serve(zipFile([CONFIG, ...entries]), { dataDir, maxArchiveBytes: 1000, maxArchiveEntries: 3 }),
  ).rejects.toThrow(message);
  expect(readdirSync(dataDir, { recursive: true })).toEqual(['unpacked-app']);
});

test('what is no app is named as such', async () => {
  const folder = folderWith({ 'a.txt': 'text', 'b/config.json': '{}' });
  await expect(serve(join(folder, 'a.txt'))).rejects.toMatchObject({ code: 'APP_INVALID_ARCHIVE' });
  await expect(serve(join(folder, 'c'))).rejects.toThrow(/There is no app at/);
  await expect(serve(folder)).rejects.toThrow(/has no config.json/);
});

test('a new zip replaces what the last one unpacked', async () => {
  const dataDir = folderWith({});
  for (const content of ['one', 'two', 'two']) {
    const { url, close } = await serve(zipFile([CONFIG, { name: 'index.htm', content }]), {
      dataDir,
    });
    expect(await (await fetch(url)).text()).toBe(content);
    await close();
  }
  expect(readdirSync(join(dataDir, 'unpacked-app'))).toHaveLength(1);
});

test('files are compressed, and manifests, scripts and data are never served', async () => {
  const script = '// secret';
  const folder = folderWith({
    'config.json': `${script}\n{ "javascript": { "eval": ["server/*", ".\\\\Main.js", "linked.js"] } }`,
    'config.json.bak': script,
    'plugins.json': `${script}\n{}`,
    'main.js': script,
    'real.js': script,
    'server/deep/a.js': script,
    'state/app/notes.txt': script,
    'main.json': '{}',
    'pages/index.html': 'public '.repeat(1000),
  });
  symlinkSync('real.js', join(folder, 'linked.js'));
  symlinkSync('config.json', join(folder, 'alias.txt'));
  symlinkSync('server', join(folder, 'mirror'));
  const { url } = await serve(folder, {
    db: await newDatabase(`sqlite:${folder}/store`),
    dataDir: join(folder, 'state/app'),
  });
  writeFileSync(join(folder, 'server/later.js'), script);
  const statusOf = async (path: string) =>
    (await once(get(url, { path }), 'response'))[0].resume().statusCode;

  const names =
    'config.json config.json.bak plugins.json main.js real.js linked.js alias.txt server/deep/a.js server/later.js mirror/deep/a.js store store-wal state/app/notes.txt';
  for (const name of names.split(' ')) {
    const escaped = name.replace(/[^/]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
    const spellings = [
      name,
      escaped,
      name.toUpperCase(),
      `/${name}`,
      `./${name}`,
      `pages/../${name}`,
      `pages/%2e%2e%2f${name}`,
      `pages\\..\\${name}`,
      `${name}/`,
      `${name}/.`,
      `${name}%00`,
      `${name}?x`,
      `${name};x`,
      `${name}#x`,
      `ferrule/../${name}`,
    ];
    for (const path of spellings) expect([400, 404], path).toContain(await statusOf(`/${path}`));
  }
  expect(await statusOf('/main.json')).toBe(200);
  const page = await fetch(`${url}pages/`, { headers: { 'accept-encoding': 'gzip' } });
  expect([page.headers.get('content-encoding'), (await page.text()).length]).toEqual([
    'gzip',
    7000,
  ]);
});
