import { expect, test } from 'vitest';
import { column, database, ID, onEveryEngine, serve, statement, table } from '../app.fixture.js';

const NOTES = table('notes', ID, column('text', 'TEXT NOT NULL UNIQUE'));
const ADD = statement(
  'add',
  'INSERT INTO notes (text) VALUES (%s);',
  { text: 'string' },
  { monitor: 'notes', return: 'note' },
);
const LIST = statement('list', 'SELECT * FROM notes ORDER BY id');

onEveryEngine((open) => {
  const start = async (...init: object[]) => serve(database(...init), { db: await open() });

  test('inserts, rows and updates have the specified shapes', async () => {
    const rename = statement(
      'rename',
      'UPDATE notes SET text = %s WHERE id = %llu',
      { text: 'string', id: 'ulong64' },
      { monitor: 'notes' },
    );
    const { connect } = await start(NOTES, ADD, LIST, rename);
    const [ann, bob] = [await connect('ann'), await connect('bob')];
    bob.socket.send('{"mt":"SqlMonitor","src":"m","name":"notes"}');
    expect(await bob.unasked()).toEqual([]);

    const text = "'); DROP TABLE notes; -- %s ? $1 é";
    expect(
      await ann.exchange({ mt: 'SqlInsert', src: 'a', statement: 'add', args: { text } }),
    ).toEqual([{ mt: 'SqlInsertResult', src: 'a', id: 1 }]);
    expect(await ann.exchange({ mt: 'SqlExec', src: 'b', statement: 'list' })).toEqual([
      { mt: 'SqlRow', src: 'b', statement: 'list', id: 1, text },
      { mt: 'SqlExecResult', src: 'b' },
    ]);
    expect(await ann.rows('add', { text: 'second' })).toEqual([]);
    await ann.exec('rename', { id: 1, text: 'new', extra: true });
    expect(await ann.insert('add', { text: 'new' })).toMatchObject({ code: 'DB_UNIQUE_VIOLATION' });
    expect(await bob.unasked()).toEqual([
      { mt: 'SqlUpdate', src: 'm', statement: 'add', id: 1, obj: { text } },
      { mt: 'SqlUpdate', src: 'm', statement: 'add', obj: { text: 'second' } },
      { mt: 'SqlUpdate', src: 'm', statement: 'rename', obj: { id: 1, text: 'new' } },
    ]);
    await bob.ask({ mt: 'SqlMonitorStop', src: 'm' });
    await ann.insert('add', { text: 'third' });
    expect(await bob.unasked()).toEqual([]);
  });

  test('every placeholder carries its type, and a value of another is refused', async () => {
    const types = { s: 'string', u: 'unsigned', i: 'int', lu: 'ulong64', li: 'long', b: 'bool' };
    const { connect } = await start(
      table(
        't',
        column('s', 'TEXT'),
        column('u', 'BIGINT'),
        column('i', 'INTEGER'),
        column('lu', 'BIGINT'),
        column('li', 'BIGINT'),
        column('b', 'BOOLEAN'),
      ),
      statement('put', 'INSERT INTO t VALUES (%s, %u, %i, %llu, %lli, %b)', types),
      statement(
        'get',
        'SELECT *, %u %% 4 AS restOf, 7 AS "Seven" FROM t WHERE s LIKE \'%s%\' AND b = %b -- %s',
        { n: 'unsigned', b: 'bool' },
      ),
    );
    const ann = await connect();
    const good = {
      s: 'best',
      u: 2 ** 32 - 1,
      i: -(2 ** 31),
      lu: '9223372036854775807',
      li: '-9223372036854775808',
      b: true,
    };
    expect(await ann.insert('put', good)).toEqual({ mt: 'SqlInsertResult' });
    const bad = {
      s: [1, null, 'a\0', undefined],
      u: [-1, 2 ** 32, 1.5],
      i: [2 ** 31, '', '1 or 1'],
      lu: [-1, 2 ** 53],
      li: ['9223372036854775808', {}],
      b: [1, 'true'],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) {
        expect(await ann.insert('put', { ...good, [name]: value })).toMatchObject({
          code: 'APP_INVALID_ARGUMENT',
          error: expect.stringContaining(`"${name}"`),
        });
      }
    }
    expect(await ann.rows('get', { n: 7, b: true })).toEqual([{ ...good, restof: 3, Seven: 7 }]);
  });

  test('a string stands wherever a literal could', async () => {
    const types = { a: 'string', b: 'string', day: 'string', id: 'string' };
    const { connect } = await start(
      table('t', column('text', 'TEXT'), column('day', 'DATE'), column('id', 'UUID')),
      statement('put', "INSERT INTO t VALUES (concat(%s, '$1', %s), %s, %s) RETURNING *", types),
    );
    const id = '12345678-1234-1234-1234-123456789012';
    const rows = await (await connect()).rows('put', { a: 'a', b: 'b', day: '2024-02-29', id });
    expect(rows).toEqual([{ text: 'a$1b', day: '2024-02-29', id }]);
  });

  test('variables come from the signed-in user, whatever the message says', async () => {
    const names = ['@domain', '@sip', '@dn', '@guid', '@random-guid'];
    const who = statement(
      'who',
      'SELECT %s AS a, %s AS b, %s AS c, %s AS d, %s AS e',
      Object.fromEntries(names.map((name) => [name, 'string'])),
    );
    const { app, connect } = await serve(database(who), {
      db: await open(),
      domain: 'example.org',
    });
    const ann = await connect();
    const forged = Object.fromEntries(
      names.flatMap((name) => [
        [name, 'x'],
        [name.slice(1), 'x'],
      ]),
    );
    const [[first], [second]] = [await ann.rows('who', forged), await ann.rows('who')];
    expect(first).toEqual({
      a: 'example.org',
      b: 'ann',
      c: 'Dr ann',
      d: (await app.users.get('ann'))!.id,
      e: expect.stringMatching(/^[0-9a-f-]{36}$/),
    });
    expect(second.e).not.toBe(first.e);
  });

  test('a returned id belongs to its connection and its latest insert, and rows cascade', async () => {
    const { connect } = await start(
      table('tags', ID, column('note', 'BIGINT NOT NULL REFERENCES notes(id) ON DELETE CASCADE')),
      NOTES,
      ADD,
      statement('tag', 'INSERT INTO tags (note) VALUES (%llu) RETURNING id, note', {
        '@note': 'ulong64',
      }),
      statement('tags', 'SELECT note FROM tags'),
      statement('drop', 'DELETE FROM notes'),
    );
    const [ann, bob] = [await connect('ann'), await connect('bob')];
    await ann.insert('add', { text: 'a' });
    expect(await bob.insert('tag', { '@note': 1 })).toMatchObject({ code: 'APP_UNSET_VARIABLE' });
    await bob.insert('add', { text: 'b' });
    expect(await ann.insert('tag')).toMatchObject({ id: 1 });
    for (const text of ['b', 5]) {
      await bob.insert('add', { text: `before ${text}` });
      await bob.insert('add', { text });
      expect(await bob.insert('tag')).toMatchObject({ code: 'APP_UNSET_VARIABLE' });
    }
    expect(await ann.rows('tags')).toEqual([{ note: 1 }]);
    await ann.exec('drop');
    expect(await ann.rows('tags')).toEqual([]);
    expect((await ann.insert('add', { text: 'c' })).id).toBeGreaterThan(4);
  });

  test('a statement is chosen by the exact mode, or else is the one without a mode', async () => {
    const says = (name: string, mode?: string) =>
      statement(name, `SELECT '${mode}' AS mode`, {}, { mode });
    const { connect } = await start(says('a'), says('a', 'owner'), says('secret', 'owner.admin'));
    const [ann, admin] = [await connect('ann'), await connect('admin')];
    expect(await ann.rows('a')).toEqual([{ mode: 'owner' }]);
    expect(await admin.rows('a')).toEqual([{ mode: 'undefined' }]);
    expect(await admin.rows('secret')).toEqual([{ mode: 'owner.admin' }]);
    expect(
      await ann.exchange({ mt: 'SqlExec', src: 's', statement: 'secret', mode: 'owner.admin' }),
    ).toEqual([
      { mt: 'SqlExecResult', src: 's', code: 'APP_FORBIDDEN', error: expect.any(String) },
    ]);
    expect(await ann.exec('constructor')).toMatchObject({ code: 'APP_UNKNOWN_STATEMENT' });
  });

  test('tables grow with the manifest and keep their data', async () => {
    const first = await start(NOTES, ADD);
    await (await first.connect()).insert('add', { text: 'old' });
    await first.close();
    const grown = table(
      'Notes',
      ...NOTES.init,
      column('Done', 'BOOLEAN NOT NULL DEFAULT FALSE'),
      column('at', 'TIMESTAMPTZ NOT NULL DEFAULT now()'),
      column('code', 'TEXT UNIQUE'),
      column('list', 'BIGINT REFERENCES lists(id) ON DELETE CASCADE'),
    );
    const { db } = first;
    const second = await serve(database(grown, table('lists', ID), ADD, LIST), { db });
    const ann = await second.connect();
    await ann.insert('add', { text: 'new' });
    const added = { done: false, at: expect.stringMatching(/^\d{4}-.*Z$/), code: null, list: null };
    expect(await ann.rows('list')).toEqual([
      { id: 1, text: 'old', ...added },
      { id: 2, text: 'new', ...added },
    ]);
    await expect(db.run("update notes set code = 'x'")).rejects.toMatchObject({
      code: 'DB_UNIQUE_VIOLATION',
    });
    await expect(db.run('update notes set list = 9')).rejects.toMatchObject({
      code: 'DB_FOREIGN_KEY_VIOLATION',
    });

    const impossible = table('notes', ID, column('fine', 'TEXT'), column('due', 'TEXT NOT NULL'));
    await expect(serve(database(impossible), { db })).rejects.toThrow(
      /config\.json:\d+:\d+ \(database\.init\[0\]\.init\[2\]\.type\).*needs a DEFAULT/,
    );
    await serve(database(NOTES), { db });
    expect(Object.keys((await db.all('select * from notes'))[0]!)).toEqual([
      'id',
      'text',
      'done',
      'at',
      'code',
      'list',
    ]);
  });

  test('a new column may refer to a row by default, if that row exists', async () => {
    const { db } = await start(NOTES, table('lists', ID));
    await db.exec("insert into notes (text) values ('old'); insert into lists values (1)");
    const grown = (id: number) =>
      database(
        table(
          'notes',
          column('list', `BIGINT NOT NULL DEFAULT ${id} REFERENCES lists(id) ON DELETE CASCADE`),
        ),
      );
    await expect(serve(grown(2), { db })).rejects.toThrow(/foreign key/i);
    await serve(grown(1), { db });
    expect(await db.all('select list from notes')).toEqual([{ list: 1 }]);
    await db.run('delete from lists');
    expect(await db.all('select list from notes')).toEqual([]);
  });

  test('a failing statement is logged with its place, and tells the client no detail', async () => {
    const { connect, logged } = await start(statement('broken', 'SELECT * FROM hidden_name'));
    expect(await (await connect()).exec('broken')).toEqual({
      mt: 'SqlExecResult',
      code: 'DB_UNDEFINED_TABLE',
      error: expect.not.stringContaining('hidden_name'),
    });
    expect(logged[0].err.message).toMatch(
      /config\.json:\d+:\d+ \(database\.init\[0\]\.query\).*hidden_name/,
    );
  });

  test('many rows all arrive in order, and more than the limit are refused', async () => {
    const count = statement(
      'count',
      'WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < %u) SELECT n FROM c',
      { to: 'unsigned' },
    );
    const ann = await (await serve(database(count), { db: await open(), maxRows: 5000 })).connect();
    expect((await ann.rows('count', { to: 5000 })).map(({ n }) => n)).toEqual(
      Array.from({ length: 5000 }, (_, i) => i + 1),
    );
    expect(await ann.exec('count', { to: 5001 })).toMatchObject({ code: 'DB_TOO_MANY_ROWS' });
  });
});
