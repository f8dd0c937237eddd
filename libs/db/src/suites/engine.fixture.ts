import { openDatabase, sql, type Database } from '@ferrule/db';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { coded, open, type Engine } from '../engines.fixture.js';

const ZONES = { UTC: 0, 'America/St_Johns': 210, 'Pacific/Kiritimati': -840 };

/** What holds on every engine, whichever of these zones the process is in. */
export function engineSuite(tried: Engine, zones: (keyof typeof ZONES)[]) {
  const { name, engine, isHere, start, types, numbers: series, slow, lacks = [] } = tried;
  describe.skipIf(!isHere)(name, () => {
    let server: { url: string; stop(): unknown };
    let db: Database;
    const numbers = async () => (await db.query('select n from a order by n')).rows.flat();
    const make = (table: string, columns: string) =>
      db.exec(`drop table if exists ${table}; create table ${table} (${columns})`);

    beforeAll(async () => {
      server = await start();
      db = await openDatabase(server.url);
      await make('a', 'n integer not null unique check (n < 1000)');
    });
    afterAll(async () => {
      vi.unstubAllEnvs();
      await db.close();
      await server.stop();
    });

    describe.each(zones)('in %s', (zone) => {
      beforeEach(async () => {
        vi.stubEnv('TZ', zone);
        if (new Date('2026-01-01').getTimezoneOffset() !== ZONES[zone])
          throw new Error('No such zone');
        await db.run('delete from a');
      });
      describe('statements', statements);
      describe('values', values);
      describe('streams', streams);
      describe('transactions', transactions);
      describe('sessions', sessions);
    });

    test('takes as many values as it says, and refuses more without losing the connection', async () => {
      const ask = (count: number) =>
        db.one(sql`select 1 as n where 1 in (${sql.join(Array(count).fill(1))})`);
      const most = Number(/at most (\d+)/.exec(await ask(70_000).then(String, String))![1]);
      if (engine !== 'oracle') expect(await ask(most)).toEqual({ n: 1 });
      await expect(ask(most + 1)).rejects.toEqual(coded('DB_BAD_PARAMETERS'));
    });

    test.each([8e15, -1e14])('refuses the date %d, which not every engine can hold', async (ms) => {
      await expect(db.one('select ? as a', [new Date(ms)])).rejects.toThrow('years 1 to 9999');
    });

    test('a script may be empty', async () => {
      for (const script of ['', ' ;\n;']) await expect(db.exec(script)).resolves.toBeUndefined();
    });

    test('a value means the same whatever the statement was given before', async () => {
      await make('v', 'name varchar(20), token varchar(20)');
      await using session = await db.acquire();
      for (const token of [7, '007', 'secret'])
        await session.run('insert into v values (?, ?)', ['ann', token]);
      const find = (token: unknown) =>
        session.all('select token from v where name = ? and token = ?', ['ann', token]);
      expect([
        await find('wrong'),
        await find(123),
        await find('wrong'),
        await find('007'),
      ]).toEqual([[], [], [], [{ token: '007' }]]);
    });

    test('a text column can be compared with a number that is cast to text', async () => {
      await make('v', 'id integer, s varchar(20)');
      await db.run("insert into v values (1, '1')");
      expect(await db.all('select id from v where s = cast(id as char)')).toEqual([{ id: 1 }]);
    });

    test('an object that is nothing but methods is not stored as {}', async () => {
      await make('v', 'x varchar(20)');
      const insert = db.run('insert into v values (?)', [{ toSqlString: () => 'now()' }]);
      await expect(insert).rejects.toEqual(coded('DB_BAD_PARAMETERS'));
    });

    function statements() {
      test('run, all, one and query', async () => {
        expect([db.engine, db.version]).toEqual([engine, expect.stringMatching(/^\d+\.\d+/)]);
        expect((await db.run('insert into a values (?), (?)', [1, 2])).rowsChanged).toBe(2);
        expect(await db.run('update a set n = n + $2 where n > $1 and n > $1', [1, 5])).toEqual({
          rowsChanged: 1,
          lastRowId: undefined,
        });
        expect((await db.run('update a set n = n')).rowsChanged).toBe(2);
        expect(await db.all(sql`select n from a where n > ${0} order by n`)).toEqual([
          { n: 1 },
          { n: 7 },
        ]);
        expect(await db.one('select count(*) as n from a')).toEqual({ n: 2 });
        expect(await db.one('select n from a where n = ?', [3])).toBeUndefined();
        await expect(db.one('select n from a')).rejects.toEqual(coded('DB_TOO_MANY_ROWS'));
        const column = { name: 'n', type: expect.stringMatching(/^(int|number)/i) };
        expect(await db.query('select n, n from a order by 1 limit ?', [1])).toEqual({
          columns: [column, column],
          rows: [[1, 1]],
          rowsChanged: 0,
        });
        expect(await db.query('delete from a')).toEqual({ columns: [], rows: [], rowsChanged: 2 });
      });

      test('truncate gives the first rows, and leaves the connection fit for more', async () => {
        const first = { maxRows: 3, truncate: true };
        await db.transaction(async (tx) => {
          await tx.run('insert into a values (1), (2)');
          expect(await tx.all(series(50_000), [], first)).toHaveLength(3);
        });
        const ordered = sql`select n from a order by n`;
        expect((await db.query(ordered, first)).rows).toEqual([[1], [2]]);
        expect(await db.one(ordered, { truncate: true })).toEqual({ n: 1 });
        if (lacks.includes('returning')) return;
        const insert = 'insert into a values (3), (4), (5), (6) returning n';
        expect(await db.all(insert, [], first)).toHaveLength(3);
        expect(await numbers()).toEqual([1, 2, 3, 4, 5, 6]);
      });

      test('with a sequence, every engine gives the last id', async () => {
        await make('v', `id ${types.serial}, n integer`);
        const insert = (sequence: string) =>
          db.run(sql`insert into v (n) values (1)`, { sequence });
        await insert('v_id_seq');
        expect(await insert('v_id_seq')).toEqual({ rowsChanged: 1, lastRowId: 2 });
        if (engine !== 'postgresql' && engine !== 'odbc') return;
        await expect(insert("v'); drop table v; --")).rejects.toThrow();
        const none = sql`insert into v (n) select 1 where false`;
        expect((await db.run(none, { sequence: 'v_id_seq' })).lastRowId).toBeUndefined();
        expect(await db.one('select count(*) as n from v')).toEqual({ n: 2 });
      });

      test('gives the last id where the engine has one', async () => {
        await make('v', `id ${types.serial}, n integer`);
        await db.run('insert into v (n) values (1)');
        const { lastRowId } = await db.run('insert into v (n) values (?)', [1]);
        expect(lastRowId).toBe(['sqlite', 'mysql'].includes(engine) ? 2 : undefined);
      });

      test('values, names and literals stay what they are', async () => {
        const name = 'x"`; drop table a; --';
        const text = "\\'); drop table a; -- ? $1 é😀\\";
        await make('v', `${db.escapeIdentifier(name)} varchar(99), b ${types.blob}, n integer`);
        const literals = [text, Buffer.of(0, 39, 92), -1].map((value) => db.escapeLiteral(value));
        await db.exec(`insert into v values (${literals[0]}, ${literals[1]}, 1-${literals[2]})`);
        const where = sql.join(
          [sql`n in (${sql.join([1, 2])})`, sql`${sql.identifier('v', name)} = ${text}`],
          sql` and `,
        );
        expect(await db.all(sql`select * from v where ${where}`)).toEqual([
          { [name]: text, b: Buffer.of(0, 39, 92), n: 2 },
        ]);
      });

      test('a ? in a string, a name or a comment is no placeholder', async () => {
        await db.run('insert into a values (1)');
        const text = `select 'it''s ?;' as "?$1" /* ? ; */ from a where n = ?; -- ?`;
        expect(await db.all(text, [1])).toEqual([{ '?$1': "it's ?;" }]);
      });

      test.each<[string, string, unknown[]]>([
        ['DB_BAD_PARAMETERS', 'insert into a values (?), (?)', [1]],
        ['DB_BAD_PARAMETERS', 'insert into a values (?)', [1, 2]],
        ['DB_BAD_PARAMETERS', 'insert into a values (?)', [undefined]],
        ['DB_BAD_STATEMENT', 'delete from a; delete from a', []],
        ['DB_BAD_STATEMENT', 'begin', []],
        ['DB_SYNTAX_ERROR', 'selec 1', []],
        ['DB_UNDEFINED_TABLE', 'select * from nothing_here where 1 = ?', [1]],
        ['DB_UNDEFINED_COLUMN', 'select m from a', []],
        ['DB_DUPLICATE_TABLE', 'create table a (n integer)', []],
        ['DB_NOT_NULL_VIOLATION', 'insert into a values (?)', [null]],
        ['DB_CHECK_VIOLATION', 'insert into a values (?)', [1000]],
        ['DB_UNIQUE_VIOLATION', 'insert into a values (1), (1)', []],
      ])('%s for %s, and the database goes on', async (code, text, values) => {
        await expect(db.run(text, values)).rejects.toEqual(coded(code));
        await db.run('insert into a values (7)');
        expect(await numbers()).toEqual([7]);
      });

      test('a foreign key is enforced', async () => {
        await make('f', 'n integer, foreign key (n) references a (n)');
        await expect(db.run('insert into f values (1)')).rejects.toMatchObject({
          code: 'DB_FOREIGN_KEY_VIOLATION',
          sqlState: '23503',
        });
      });

      test('a batch is all or nothing', async () => {
        const insert = 'insert into a values (?)';
        expect((await db.batch(insert, [[1], [2]])).rowsChanged).toBe(2);
        await expect(db.batch(insert, [[3], [1], [4]])).rejects.toEqual(
          coded('DB_UNIQUE_VIOLATION'),
        );
        expect(await numbers()).toEqual([1, 2]);
      });

      test('a long batch keeps its order', async () => {
        await db.exec('\ufeffinsert into a values (0);\r\n');
        const steps = Array.from({ length: 120 }, (_, n) => [n + 1, n]);
        await db.batch('update a set n = ? where n = ?', steps);
        expect(await numbers()).toEqual([120]);
      });

      test('maxRows stops a huge result, and takes back a write', async () => {
        expect(await db.all(series(5), [], { maxRows: 5 })).toHaveLength(5);
        await expect(db.all(series(2e9), [], { maxRows: 5 })).rejects.toThrow('more than 5 rows');
        if (lacks.includes('returning')) return;
        await expect(db.one('insert into a values (1), (2) returning n')).rejects.toEqual(
          coded('DB_TOO_MANY_ROWS'),
        );
        expect(await db.one('insert into a values (?) returning n', [3])).toEqual({ n: 3 });
        expect(await numbers()).toEqual([3]);
      });

      test('a timeout and an abort stop the statement, which changes nothing', async () => {
        await using session = await db.acquire();
        const write = `insert into a select ${slow}`;
        await expect(session.run(write, [], { timeoutMs: 20 })).rejects.toEqual(
          coded('DB_TIMEOUT'),
        );
        await expect(session.exec(`select 1; ${write}`, { timeoutMs: 20 })).rejects.toEqual(
          coded('DB_TIMEOUT'),
        );
        const signal = AbortSignal.timeout(20);
        await expect(session.all(`select ${slow}`, [], { signal })).rejects.toEqual(
          coded('ABORTED'),
        );
        await expect(session.all('select 1', [], { signal })).rejects.toEqual(coded('ABORTED'));
        // The same connection answers, so the engine is no longer at work.
        expect(await session.all('select n from a')).toEqual([]);
      });

      test('a cached statement survives a change of the schema by another program', async () => {
        const other = await open(server.url);
        await make('v', 'x integer');
        await db.run('insert into v values (1)');
        await using session = await db.acquire();
        expect(await session.all('select * from v')).toEqual([{ x: 1 }]);
        await other.exec('alter table v add y integer default 2');
        expect(await session.all('select * from v')).toEqual([{ x: 1, y: 2 }]);
        await other.exec('alter table v add z integer default 3');
        expect(await session.transaction((tx) => tx.all('select * from v'))).toEqual([
          { x: 1, y: 2, z: 3 },
        ]);
      });
    }

    function values() {
      const date = new Date('2026-03-08T02:30:00.123Z');
      test.each<[string, unknown, unknown?]>([
        [types.bigint, 2n ** 63n - 1n],
        [types.bigint, -(2n ** 53n) - 1n],
        [types.bigint, 2 ** 53 - 1],
        [types.bigint, 5n, 5],
        ['integer', true, 1],
        [types.double, 0.1 + 0.2],
        ['float', 0.1],
        ['varchar(20)', 'é😀\\'],
        ['varchar(20)', 1e15, '1000000000000000'],
        ['varchar(20)', [1, 'a'], '[1,"a"]'],
        ['varchar(20)', null],
        [types.blob, Buffer.of(0, 255, 92)],
        [types.blob, Uint8Array.of(1, 2, 3).subarray(1), Buffer.of(2, 3)],
        [types.blob, Buffer.alloc(0)],
        [types.boolean, true],
        [types.boolean, false],
        ['decimal(14, 2)', '123456789012.34'],
        ['date', '2026-02-01'],
        [types.timestamp, date],
        [types.timestamp, new Date('1901-01-01T00:00:00Z')],
        [types.timestamp, '2026-03-08 02:30:00.123', date],
        [types.json, { a: [1, null, 'é'] }],
        [types.json, [1, { b: true }]],
        [types.json, []],
        [types.json, 5],
        [types.json, -1.5],
      ])('a %s column gives back %o', async (type, value, expected = value) => {
        await make('v', `x ${type}`);
        await db.run('insert into v values (?)', [value]);
        const isText = type === types.json && lacks.includes('json');
        const x = isText ? JSON.stringify(expected) : expected;
        expect(await db.all('select x from v')).toEqual([{ x }]);
      });

      test('the present time is stored as UTC', async () => {
        await make('v', `x ${types.timestamp}`);
        await db.run('insert into v values (current_timestamp)');
        const { x } = (await db.one('select x from v')) as { x: Date };
        expect(Math.abs(Date.now() - x.getTime())).toBeLessThan(600_000);
      });
    }

    function streams() {
      const collect = async (rows: AsyncIterable<any>) => {
        const all = [];
        for await (const { n } of rows) all.push(n);
        return all;
      };

      test.each([1, 3, 6, 1000])('give every row in order, %i at a time', async (fetchSize) => {
        expect(await collect(db.stream(series(6), [], { fetchSize }))).toEqual([1, 2, 3, 4, 5, 6]);
        expect(
          await collect(db.stream(sql`select n from a where n = ${1}`, { fetchSize })),
        ).toEqual([]);
      });

      test('leaving an endless one frees its connection', async () => {
        await using session = await db.acquire();
        for await (const { n } of session.stream(series(2e9), [], { fetchSize: 2 }))
          if (n === 5) break;
        await session.run('insert into a values (1)');
        expect(await numbers()).toEqual([1]);
      });

      test('a failure, a timeout and an abort end one', async () => {
        await expect(collect(db.stream('select m from a'))).rejects.toEqual(
          coded('DB_UNDEFINED_COLUMN'),
        );
        const late = db.stream(`select ${slow} as n`, [], { timeoutMs: 20 });
        await expect(collect(late)).rejects.toEqual(coded('DB_TIMEOUT'));
        const controller = new AbortController();
        const rows = db.stream(series(2e9), [], { signal: controller.signal });
        await rows.next();
        controller.abort();
        await expect(rows.next()).rejects.toEqual(coded('ABORTED'));
        expect(db.pool.active).toBe(0);
      });

      test('its reader may write, on the database and in the same transaction', async () => {
        for await (const { n } of db.stream(series(3), [], { fetchSize: 1 }))
          await db.run('insert into a values (?)', [n]);
        await db.transaction(async (tx) => {
          for await (const { n } of tx.stream<{ n: number }>(series(3), [], { fetchSize: 1 }))
            await tx.run('insert into a values (?)', [n + 3]);
        });
        expect(await numbers()).toEqual([1, 2, 3, 4, 5, 6]);
      });
    }

    function transactions() {
      test('commit or roll back whole, and their handle is then dead', async () => {
        const failing = db.transaction(async (tx) => {
          await tx.run('insert into a values (1)');
          expect(await numbers()).toEqual([]);
          await tx.run('insert into a values (1)');
        });
        await expect(failing).rejects.toMatchObject({
          code: 'DB_UNIQUE_VIOLATION',
          sqlState: '23505',
        });
        const handle = await db.transaction((tx) => (void tx.run('insert into a values (3)'), tx));
        await expect(handle.run('delete from a')).rejects.toEqual(coded('DB_TRANSACTION_ENDED'));
        expect(await numbers()).toEqual([3]);
      });

      test('nested ones are savepoints, also side by side', async () => {
        await db.transaction(async (tx) => {
          const insert = (...list: number[]) =>
            tx.transaction(async (inner) => {
              for (const n of list)
                await inner.transaction((deep) => deep.run('insert into a values (?)', [n]));
            });
          const results = await Promise.allSettled([insert(1, 2), insert(3, 1), insert(4)]);
          expect(results.map(({ status }) => status)).toEqual([
            'fulfilled',
            'rejected',
            'fulfilled',
          ]);
        });
        expect(await numbers()).toEqual([1, 2, 4]);
      });

      test('by hand, and rolled back when the session returns', async () => {
        const session = await db.acquire();
        await session.begin();
        await session.run('insert into a values (1)');
        await session.begin();
        await session.run('insert into a values (2)');
        await session.rollback();
        await session.commit();
        await expect(session.commit()).rejects.toEqual(coded('DB_TRANSACTION_ENDED'));
        await session.begin();
        await session.run('insert into a values (3)');
        expect(session.inTransaction).toBe(true);
        await session.close();
        await expect(session.all('select 1')).rejects.toEqual(coded('DB_SESSION_CLOSED'));
        expect(await numbers()).toEqual([1]);
      });

      test('every isolation level, and read-only', async () => {
        const levels = [
          'read uncommitted',
          'read committed',
          'repeatable read',
          'serializable',
          'deferred',
          'immediate',
          'exclusive',
        ] as const;
        for (const [n, isolation] of levels.entries())
          await db.transaction((tx) => tx.run('insert into a values (?)', [n]), { isolation });
        const write = db.transaction((tx) => tx.run('delete from a'), { readOnly: true });
        await expect(write).rejects.toEqual(coded('DB_READ_ONLY'));
        const odd = db.transaction(() => {}, { isolation: 'serializable; drop table a' as any });
        await expect(odd).rejects.toEqual(coded('INVALID_OPTION'));
        expect((await db.run('delete from a')).rowsChanged).toBe(7);
      });

      test('a repeatable read does not see what is committed meanwhile', async () => {
        const options = { isolation: 'repeatable read', readOnly: true } as const;
        const seen = await db.transaction(async (tx) => {
          await tx.all('select n from a');
          await db.run('insert into a values (1)');
          return tx.all('select n from a');
        }, options);
        expect([seen, await numbers()]).toEqual([[], [1]]);
      });

      test('concurrent writers all get their turn', async () => {
        await db.run('insert into a values (0)');
        const add = () => db.transaction((tx) => tx.run('update a set n = n + 1'));
        await Promise.all(Array.from({ length: 30 }, add));
        expect(await numbers()).toEqual([30]);
      });

      test('migrate runs each step once, for two programs at once, and refuses a newer database', async () => {
        await db.exec('drop table if exists ferrule_versions; drop table if exists m');
        const steps = [
          'create table m (n integer); insert into a values (1)',
          (tx: any) => tx.run('insert into a values (2)'),
        ];
        const programs = [db, await open(server.url)];
        await Promise.all(programs.map((each) => each.migrate('app', steps)));
        await expect(
          db.migrate('app', [...steps, 'insert into a values (3); nonsense']),
        ).rejects.toEqual(coded('DB_SYNTAX_ERROR'));
        await programs[1]!.migrate('app', [...steps, 'insert into a values (4)']);
        await expect(db.migrate('app', steps)).rejects.toEqual(coded('DB_NEWER_VERSION'));
        expect(await numbers()).toEqual([1, 2, 4]);
      });
    }

    function sessions() {
      test('prepare checks a statement, which then runs many times', async () => {
        await using session = await db.acquire();
        await expect(session.prepare('select m from a')).rejects.toEqual(
          coded('DB_UNDEFINED_COLUMN'),
        );
        const insert = await session.prepare('insert into a values (?)');
        await insert.run([1]);
        await insert.batch([[2], [3]]);
        await insert.close();
        await expect(insert.run([4])).rejects.toEqual(coded('DB_BAD_STATEMENT'));
        await using select = await session.prepare('select n from a where n > ? order by n');
        expect([await select.all([1]), await select.one([2])]).toEqual([
          [{ n: 2 }, { n: 3 }],
          { n: 3 },
        ]);
      });

      test('a statement runs again after the cache has been emptied', async () => {
        await using session = await db.acquire();
        const insert = await session.prepare('insert into a values (?)');
        await insert.run([1]);
        await session.clearStatements();
        await insert.run([2]);
        expect(await numbers()).toEqual([1, 2]);
      });

      test('a discarded connection is rolled back, and nobody gets it again', async () => {
        const own = await open(server.url, { pool: { max: 1 } });
        const session = await own.acquire();
        session.data.set('used', true);
        await session.begin();
        await session.run('insert into a values (1)');
        const waiting = own.acquire();
        await session.discard();
        await using next = await waiting;
        expect([next.data.size, await next.all('select n from a')]).toEqual([0, []]);
      });

      if (lacks.includes('session state')) return;

      test('set-up runs once for each connection, whose data lasts until a reconnect', async () => {
        let count = 0;
        const own = await open(server.url, {
          pool: { max: 1 },
          maxCachedStatements: 0,
          async setUp(session) {
            await session.exec('create temporary table mine (n integer)');
            session.data.set('number', ++count);
          },
        });
        await own.run('insert into mine values (?)', [1]);
        await using session = await own.acquire();
        const state = async () => [
          await session.ping(),
          session.data.get('number'),
          await session.all('select n from mine'),
        ];
        const { native } = session;
        expect(await state()).toEqual([true, 1, [{ n: 1 }]]);
        await session.reconnect();
        expect(await state()).toEqual([true, 2, []]);
        expect(session.native === native).toBe(false);
      });
    }
  });
}
