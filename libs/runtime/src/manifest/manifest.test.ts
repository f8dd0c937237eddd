import { expect, test } from 'vitest';
import { column, database, folderWith, ID, serve, statement, table } from '../app.fixture.js';

const LOOSE = `// Größe\r\n{ "database": { "init": [ /* one */\r\n
  { "cmd": "statement", "name": "q", "query": "SELECT %s || %s || %s AS é",
    "args": { "b": { "type": "string" }, "1": { "type": "string" }, "b": { "type": "string" }, }, },
] }, "config": { "init": [ { "cmd": "mode", "name": "owner", "read": true },
  { "cmd": "item", "name": "n", "type": "ulong64", "default": 18446744073709551615 } ] } }`;

test.each([
  ['UTF-8 with a BOM', 'config.json', Buffer.from(`\ufeff${LOOSE}`)],
  ['UTF-16, under a name in another case', 'Config.JSON', Buffer.from(`\ufeff${LOOSE}`, 'utf16le')],
])('a manifest with comments and trailing commas loads from %s', async (_, name, content) => {
  const { connect, url } = await serve(folderWith({ [name]: content }));
  const ann = await connect();
  expect(await ann.rows('q', { b: 'B', 1: 'one' })).toEqual([{ é: 'BoneB' }]);
  expect((await ann.ask({ mt: 'ConfigRead' })).items[0].value).toBe('18446744073709551615');
  expect((await fetch(url + name)).status).toBe(404);
});

const config = (more: object) => ({ config: { init: [{ cmd: 'item', name: 'n', ...more }] } });

test.each<[string | object, string]>([
  ['{\r\n  "apis": {}\r\n  "config": {} }', 'config.json:3:3: A comma is missing.'],
  [
    '{ “apis”: {} }',
    'config.json:1:3: This is no JSON value. Put names and text in straight double quotes.',
  ],
  ['', 'config.json:1:1: The file is empty.'],
  ['[]', 'config.json:1:1: This must be an object'],
  ['['.repeat(100_000), 'nests deeper than 128'],
  [Buffer.from('{"é":1}', 'latin1'), 'config.json is not UTF-8. Save it as UTF-8.'],
  ['{ "apis": {}, "apis": {} }', 'config.json:1:15: "apis" stands twice'],
  [
    '{ "databse": {} }',
    'config.json:1:14 (databse): "databse" is unknown here. Remove it, or write one of "database"',
  ],
  [
    database({ cmd: 'view' }),
    '(database.init[0].cmd): Give "cmd" as "table", "statement" or "monitor".',
  ],
  [
    database({ cmd: 'statement', name: 'q' }),
    '(database.init[0].query): "query" is missing. Add it, as text',
  ],
  [
    database(statement('q', 'SELECT 1', {}, { mdoe: 'owner' })),
    '(database.init[0].mdoe): "mdoe" is unknown',
  ],
  [
    database(statement('q', 'SELECT 1'), statement('q', 'SELECT 2')),
    '(database.init[1].name): The statement "q" is declared twice.',
  ],
  [
    database(statement('q', "SELECT '%s'", { a: 'string' })),
    'has 0 placeholders, but "args" has 1',
  ],
  [database(statement('q', 'SELECT %d', { a: 'int' })), '%d is no placeholder. Write one of %s'],
  [
    database(statement('q', 'SELECT %u', { a: 'string' })),
    '.args.a): The type "string" does not fit %u.',
  ],
  [database(statement('q', 'SELECT %u', { a: 'number' })), '"type" must be one of "string", "int"'],
  [
    database(statement('q', 'SELECT %s', { '@user': 'string' })),
    'Nothing sets @user. Use one of @domain',
  ],
  [database(statement('q', 'SELECT 1', {}, { return: 'sip' })), '@sip is predefined.'],
  [database(statement('q', 'SELECT 1; SELECT 2')), 'A query is one statement.'],
  [
    database({ cmd: 'monitor', name: 'ntoes', modes: [] }),
    '(database.init[0].name): No statement or file store has the monitor "ntoes".',
  ],
  [{ users: { minPasswordLength: 0 } }, 'Write a whole number from 1 to 1024.'],
  [{ users: { minPasswordLength: 1025 } }, 'Write a whole number from 1 to 1024.'],
  [database(table('my table', ID)), '(database.init[0].name): Use up to 63 letters'],
  [database(table('Ferrule_users', ID)), 'are reserved'],
  [database(table('t', column('a', 'TEXT NOT'))), '(database.init[0]): SQLite refuses this'],
  [
    database(table('t', column('a', 'BIGINT REFERENCES nope(id)'))),
    '(database.init[0].init[0].type): This refers to the table "nope"',
  ],
  [
    { dbfiles: { init: [{ cmd: 'start', name: 'f', folder: 'BIGINT REFERENCES nope(id)' }] } },
    '(dbfiles.init[0].folder): This refers to the table "nope"',
  ],
  [
    config({ type: 'INT', min: 1, max: 5, default: 6 }),
    '"default" must be a whole number from 1 to 5.',
  ],
  [config({ type: 'INT', min: 5, max: 1 }), '"max" must be a whole number from 5 to'],
  [config({ type: 'CHOICE' }), 'A CHOICE needs "options"'],
  [
    { javascript: { eval: ['../x.js'] } },
    '(javascript.eval[0]): No script in the app matches "../x.js".',
  ],
  [{ javascript: { eval: ['servre/*'] } }, 'No script in the app matches "servre/*".'],
])('wrong manifest %# names the file, the place and the fix', async (manifest, message) => {
  const folder = folderWith({ 'config.json': manifest });
  const error = await serve(folder).catch((thrown) => thrown);
  expect(error).toMatchObject({
    code: 'APP_INVALID_MANIFEST',
    message: expect.stringContaining(message),
  });
  expect(error.message).toContain(`${folder}/config.json`);
});

test('a wrong plugins.json is named too', async () => {
  await expect(serve({}, { files: { 'plugins.json': '{"plugins":[{}]}' } })).rejects.toThrow(
    'plugins.json:1:13 (plugins[0].js): "js" is missing.',
  );
});
