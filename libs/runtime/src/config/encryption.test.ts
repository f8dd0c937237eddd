import { expect, onTestFinished, test, vi } from 'vitest';
import { newDatabase, onEveryEngine, serve } from '../app.fixture.js';

const KEY = 'the-key-of-these-tests';
// As version 1 wrote "kept". It must open in every later release.
const VERSION_1 = {
  version: 1,
  salt: 'OcdOP4yRx41ThBRLfwODDw==',
  iv: 'cDcn3PCbV6q8NIMI',
  tag: 'N7Xx5dOQkEOqhr2V7gc96g==',
  data: 'aucjbJR0',
};
const MANIFEST = {
  config: {
    init: [
      { cmd: 'item', name: 'token', type: 'STRING', password: true },
      { cmd: 'item', name: 'pin', type: 'STRING', password: true },
      { cmd: 'item', name: 'title', type: 'STRING' },
      { cmd: 'mode', name: 'owner', write: true },
    ],
  },
  javascript: { eval: ['main.js'] },
};
const files = { 'main.js': "app.onMessage('Token', () => app.config.get('token'));" };

async function start(db: any, key: string) {
  vi.stubEnv('FERRULE_CONFIG_KEY', key);
  onTestFinished(() => void vi.unstubAllEnvs());
  const ann = await (await serve(MANIFEST, { db, files })).connect();
  return {
    write: (values: object) => ann.ask({ mt: 'ConfigWrite', values }),
    token: async () => (await ann.ask({ mt: 'Token' })).result,
  };
}

const stored = async (db: any) =>
  JSON.stringify(await db.all('select name, value from ferrule_app_config order by name'));
const store = (db: any, name: string, value: unknown) =>
  db.run('insert into ferrule_app_config values (?, ?)', [name, JSON.stringify(value)]);

onEveryEngine((open) => {
  test('a key encrypts old and new passwords, and a wrong one loses nothing', async () => {
    const db = await open();
    await (await start(db, '')).write({ token: 'old-secret', title: 'shown' });
    expect(await stored(db)).toContain('old-secret');

    const keyed = await start(db, KEY);
    expect(await keyed.token()).toBe('old-secret');
    expect(await stored(db)).not.toContain('-secret');
    await keyed.write({ token: 'new-secret é\ud800' });
    expect(await stored(db)).not.toContain('-secret');
    expect(await stored(db)).toContain('shown');

    await store(db, 'pin', 'still plain');
    const before = await stored(db);
    for (const [key, problem] of [
      ['', '"token" is encrypted, and FERRULE_CONFIG_KEY is not set'],
      [`${KEY}!`, '"token" is encrypted, and FERRULE_CONFIG_KEY does not open it'],
      ['a'.repeat(15), 'at least 16 characters'],
    ]) {
      await expect(start(db, key)).rejects.toMatchObject({
        code: 'APP_CONFIG_KEY',
        message: expect.stringContaining(problem),
      });
    }
    expect(await stored(db)).toBe(before);
    expect(await (await start(db, `${KEY}\r`)).token()).toBe('new-secret é\ud800');
  });
});

test('version 1 opens as its own item alone, and a newer version is refused', async () => {
  const startWith = async (name: string, value: object) => {
    const db = await newDatabase();
    await start(db, '');
    await store(db, name, value);
    return start(db, KEY);
  };
  expect(await (await startWith('token', VERSION_1)).token()).toBe('kept');
  await expect(startWith('title', VERSION_1)).rejects.toMatchObject({ code: 'APP_CONFIG_KEY' });
  await expect(startWith('token', { ...VERSION_1, version: 2 })).rejects.toMatchObject({
    code: 'DB_NEWER_VERSION',
  });
});
