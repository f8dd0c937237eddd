// What a release stored opens, whole, in every later one.
// docs/internals/formats.md says how to add a store.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync as Sqlite } from '@photostructure/sqlite';
import { describe, expect, test } from 'vitest';
import { FERRULE, root, run, tempFolder } from '../programs/programs.fixture.js';
import { app } from './app.fixture.js';
import { broker } from './broker.fixture.js';
import { ENGINES, packLargeFiles, sqliteFiles } from './engines.fixture.js';
import type { Format } from './format.fixture.js';
import { gateway } from './gateway.fixture.js';
import { manager } from './manager.fixture.js';
import { outbox } from './outbox.fixture.js';
import { checkStores, copyOf, NOTES, releases, storeOf, storesOf } from './releases.fixture.js';
import { sessions, signIn } from './sessions.fixture.js';

const NEW_RELEASE = process.env.FERRULE_TEST_WRITE_STORES;

async function writeStore(format: Format, engine: string) {
  const folder = tempFolder();
  const place = { folder, url: await ENGINES[engine]!.load(folder) };
  const notes = {
    ...(await format.write(place, { isKept: Boolean(NEW_RELEASE) })),
    writtenAt: Date.now(),
  };
  writeFileSync(join(folder, NOTES), `${JSON.stringify(notes, undefined, 2)}\n`);
  await ENGINES[engine]!.save(place);
  return folder;
}

function filesIn(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => join(folder, name))
    .filter((path) => /\.(db|sql|json|js)$/.test(path));
}

function tablesIn(folder: string) {
  const db = new Sqlite(sqliteFiles(folder)[0]!);
  const tables = db.prepare('select sql from sqlite_schema where sql is not null order by name');
  const versions = db.prepare('select name, version from ferrule_versions order by name');
  const found = {
    tables: tables.all().map(({ sql }: any) => sql.replace(/\s+/g, '')),
    versions: versions.all().map((row: any) => ({ ...row })),
  };
  db.close();
  return found;
}

describe.for([gateway, broker, outbox, sessions, signIn, manager, app])('$name', (format) => {
  describe.for(format.engines)('in %s', (engine) => {
    const testHere = test.runIf(ENGINES[engine]!.isAvailable);

    if (NEW_RELEASE)
      testHere(`is written for ${NEW_RELEASE}`, async () => {
        const target = storeOf(NEW_RELEASE, format, engine);
        expect(existsSync(target), 'a store is never written again').toBe(false);
        const folder = await writeStore(format, engine);
        for (const file of filesIn(folder))
          for (const word of [`${tmpdir()}/`, root])
            expect(readFileSync(file).includes(word), `${word} in ${file}`).toBe(false);
        packLargeFiles(folder);
        cpSync(folder, target, { recursive: true, filter: (path) => !/\.lock/.test(path) });
      });
    else
      testHere('opens whole as each release wrote it', () =>
        checkStores(format, engine, ENGINES[engine]!.load),
      );
  });

  // It fails for a step that was edited, and for a new step that has no store yet.
  if (format.engines.includes('sqlite') && !NEW_RELEASE)
    test('has the tables and versions of its newest store', async () => {
      const newest = copyOf(storesOf(format, 'sqlite').at(-1)!);
      expect(tablesIn(await writeStore(format, 'sqlite'))).toEqual(tablesIn(newest));
    });
});

test.for([
  ['ferrule/gateway', gateway],
  ['ferrule/sign-in', gateway],
  ['ferrule/app-config', app],
  ['ferrule/app-files/photos', app],
] as const)('the command refuses a newer %s, and leaves it as it is', async ([part, format]) => {
  const cwd = copyOf(storeOf(releases[0]!, format, 'sqlite'));
  const db = new Sqlite(sqliteFiles(cwd)[0]!);
  db.exec(`update ferrule_versions set version = 999 where name = '${part}'`);
  db.close();
  const command = format === app ? ['run', 'app', '--db', 'sqlite:store.db'] : ['gateway'];
  expect(await run([...FERRULE, ...command, '--data-dir', '.', '--port', 0], { cwd })).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(`version 999 of "${part}"`),
  });
  expect(tablesIn(cwd).versions).toContainEqual({ name: part, version: 999 });
});
