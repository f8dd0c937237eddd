import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hasOdbcDriver, odbcUrlOf, startPostgres } from '../../../../../tools/peers/index.js';
import { coded, ODBC, open, tempFolder } from '../../engines.fixture.js';

const SLEEPERS = "select count(*) as n from pg_stat_activity where wait_event = 'PgSleep'";

describe.skipIf(!ODBC.isHere)('psqlODBC', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let url: string;
  const program = (code: string, env = {}) =>
    promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', `import { openDatabase } from '@ferrule/db'; ${code}`],
      { env: { ...process.env, ...env } },
    );

  beforeAll(async () => {
    server = await startPostgres({ settings: { timezone: 'Asia/Tokyo' } });
    url = odbcUrlOf(server.url);
  });
  afterAll(() => server.stop());

  test('opens a DSN, and an idle database lets the program end', async () => {
    const ini = join(tempFolder(), 'odbc.ini');
    const settings = `Driver=PostgreSQL Unicode\nServername=127.0.0.1\nPort=${server.port}`;
    writeFileSync(ini, `[shop]\n${settings}\nDatabase=postgres\n`);
    const code = `const db = await openDatabase('odbc:DSN=shop;UID=ferrule', { password: 'secret' });
      console.log(db.engine, (await db.one('select current_user as name')).name)`;
    expect((await program(code, { ODBCINI: ini })).stdout).toBe('odbc ferrule\n');
  });

  test('a password stays one value, and stays out of an error', async () => {
    const password = 'a;UID=ferrule;}} {é +%41';
    const admin = await open(server.url);
    await admin.exec(`create role ann login password ${admin.escapeLiteral(password)}`);
    const braced = `${url};UID=ann;PWD={${password.replaceAll('}', '}}')}}`;
    for (const db of [await open(braced), await open(url, { user: 'ann', password })])
      expect(await db.one('select current_user as name')).toEqual({ name: 'ann' });
    const error = await open(url, { password: 'hunter2' }).catch((error) => error);
    expect([error.code, error.message]).toEqual([
      'DB_OPEN_FAILED',
      expect.stringMatching(/^(?!.*hunter2).*password authentication failed/s),
    ]);
  });

  test('says what is wrong with the address', async () => {
    await expect(open('odbc:UID=ann')).rejects.toThrow('Name a data source');
    await expect(open('odbc:DSN=none')).rejects.toThrow('Data source name not found');
    await expect(open('odbc:DSN={a')).rejects.toEqual(coded('DB_BAD_URL'));
    await expect(open(url, { tls: {} })).rejects.toEqual(coded('INVALID_OPTION'));
  });

  test.each([32_766, 32_767, 32_768, 65_535, 65_536, 65_537, 1_000_000])(
    'text and bytes of length %i come back whole',
    async (length) => {
      const text = `a${'😀'.repeat(length)}`.slice(0, length - 2).toWellFormed() + 'éz';
      const bytes = randomBytes(length);
      const db = await open(url);
      const row: any = await db.one('select ?::text as text, ?::bytea as bytes', [text, bytes]);
      expect([row.text === text, bytes.equals(row.bytes)]).toEqual([true, true]);
    },
  );

  test.each(['UTC', 'America/St_Johns'])('a time with a zone is the same in %s', async (zone) => {
    const code = `const db = await openDatabase(process.env.URL);
      const row = await db.one(\`select ?::timestamptz as a, timestamptz '2026-03-08 12:00+02' as b\`,
        [new Date('2026-03-08T05:45:00.123Z')]);
      console.log(JSON.stringify(row))`;
    expect(JSON.parse((await program(code, { TZ: zone, URL: url })).stdout)).toEqual({
      a: '2026-03-08T05:45:00.123Z',
      b: '2026-03-08T10:00:00.000Z',
    });
  });

  test('a decimal keeps its digits', async () => {
    const digits = '12345678901234567890123456789012345.678';
    expect(await (await open(url)).one('select ?::numeric as n', [digits])).toEqual({ n: digits });
  });

  // After a failure, the driver rolls back nothing, the transaction or the statement.
  test.each([0, 1, 2])(
    'a swallowed failure is not committed, with Protocol=7.4-%i',
    async (mode) => {
      const db = await open(`${url};Protocol=7.4-${mode}`);
      await db.exec('drop table if exists t; create table t (n integer)');
      const swallowing = db.transaction(async (tx) => {
        await tx.run('insert into t values (1)');
        await tx.run('nonsense').catch(() => {});
      });
      await expect(swallowing).rejects.toEqual(coded('DB_TRANSACTION_ABORTED'));
      const nesting = db.transaction(async (tx) => {
        await tx.run('insert into t values (2)');
        await tx.transaction((inner) => inner.run('nonsense')).catch(() => {});
      });
      const isKept = await nesting.then(
        () => true,
        () => false,
      );
      expect(await db.all('select n from t')).toEqual(isKept ? [{ n: 2 }] : []);
    },
  );

  test('a transaction cannot be begun or ended behind the pool', async () => {
    const db = await open(url);
    for (const script of ['select 1; begin', 'START TRANSACTION', 'commit', 'rollback work'])
      await expect(db.exec(script)).rejects.toEqual(coded('DB_BAD_STATEMENT'));
  });

  test('a connection that dies fails its caller, and the next call has a new one', async () => {
    const [db, admin] = [await open(url), await open(server.url)];
    const failure = db.all('select pg_sleep(300)').catch((error) => error);
    await expect.poll(() => admin.one(SLEEPERS)).toEqual({ n: 1 });
    await admin.all(SLEEPERS.replace('count(*) as n', 'pg_terminate_backend(pid)'));
    expect([await failure, await db.ping()]).toEqual([coded('DB_CONNECTION_LOST'), true]);
  });

  test('a close and an exit each cancel the statement that runs', async () => {
    const [db, admin] = [await open(url), await open(server.url)];
    const failure = db.all('select pg_sleep(300)').catch((error) => error);
    await expect.poll(() => admin.one(SLEEPERS)).toEqual({ n: 1 });
    await db.close({ graceMs: 1 });
    expect(await failure).toEqual(coded('DB_CLOSED'));
    await expect.poll(() => admin.one(SLEEPERS)).toEqual({ n: 0 });
    const code = `const db = await openDatabase(process.env.URL);
      db.all('select pg_sleep(300)').catch(() => {});
      while ((await db.one(${JSON.stringify(SLEEPERS)})).n === 0);
      process.exit()`;
    await program(code, { URL: url });
    await expect.poll(() => admin.one(SLEEPERS)).toEqual({ n: 0 });
  });

  test('migrate runs a step outside a transaction', async () => {
    const db = await open(url);
    const index = { sql: 'create index concurrently by_n on m (n)', transaction: false };
    await db.migrate('app', ['create table m (n integer)', index]);
    expect(await db.all("select indexname from pg_indexes where tablename = 'm'")).toHaveLength(1);
  });
});

test.skipIf(!hasOdbcDriver('SQLite3'))('another source is read and written too', async () => {
  const db = await open('odbc:Driver=SQLite3;Database=:memory:;BigInt=1', { pool: { max: 1 } });
  await db.exec('create table t (n bigint, x double, s varchar(9), b blob, at timestamp)');
  const row = {
    n: 2n ** 60n,
    x: 0.25,
    s: 'é😀',
    b: Buffer.of(0, 255),
    at: new Date('2026-03-08T02:30:00.123Z'),
  };
  await db.transaction((tx) => tx.run('insert into t values (?, ?, ?, ?, ?)', Object.values(row)));
  expect(await db.all('select * from t limit ?', [5])).toEqual([row]);
  await expect(db.migrate('app', [])).rejects.toEqual(coded('DB_UNSUPPORTED'));
});
