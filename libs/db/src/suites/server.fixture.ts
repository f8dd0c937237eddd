import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { openDatabase } from '@ferrule/db';
import { Adapter, listen, tls } from '@ferrule/net';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  hasMariadb,
  hasMysql,
  hasPostgres,
  startMariadb,
  startMysql,
  startPostgres,
} from '../../../../tools/peers/index.js';
import { makeAuthority } from '../../../net/src/adapters/tls/certificates.fixture.js';
import { coded, open, tempFolder } from '../engines.fixture.js';

const authority = makeAuthority();
const PATIENCE = { timeout: 20_000 };

export const POSTGRES_SERVER = {
  name: 'PostgreSQL',
  isHere: hasPostgres,
  start: startPostgres,
  isSecure: 'select ssl as n from pg_stat_ssl where pid = pg_backend_pid()',
  id: 'select pg_backend_pid() as n',
  kill: (id: unknown) => `select pg_terminate_backend(${id})`,
  sleep: 'select pg_sleep(300)',
  sleepers: "select count(*) as n from pg_stat_activity where wait_event = 'PgSleep'",
  prepared: 'select count(*) as n from pg_prepared_statements',
  socket: (server: any) => server.socketFolder,
};

export const MARIADB_SERVER = {
  name: 'MariaDB',
  isHere: hasMariadb,
  start: startMariadb,
  isSecure:
    "select variable_value <> '' as n from information_schema.session_status where variable_name = 'ssl_cipher'",
  id: 'select connection_id() as n',
  kill: (id: unknown) => `kill ${id}`,
  sleep: 'select sleep(300)',
  sleepers: "select count(*) as n from information_schema.processlist where state = 'User sleep'",
  prepared:
    "select variable_value as n from information_schema.global_status where variable_name = 'prepared_stmt_count'",
  socket: (server: any) => server.socketPath,
};

export const MYSQL_SERVER = {
  ...MARIADB_SERVER,
  name: 'MySQL',
  isHere: hasMysql,
  start: startMysql,
  isSecure: MARIADB_SERVER.isSecure.replace('information_schema', 'performance_schema'),
  prepared: 'select count(*) as n from performance_schema.prepared_statements_instances',
};

/** Records what is sent, and can play a network that has gone dead. */
function wiretap() {
  const tap = { sent: '', isDead: false, adapter: () => new Tap() };
  class Tap extends Adapter {
    override send(bytes: Buffer) {
      tap.sent += bytes.toString('latin1');
      return tap.isDead || this.below.send(bytes);
    }
  }
  return tap;
}

type Server = typeof POSTGRES_SERVER | typeof MARIADB_SERVER;

/** What holds for every engine that is reached over the chain. */
export function serverSuite({ name, isHere, start, socket, ...texts }: Server) {
  describe.skipIf(!isHere)(name, () => {
    let server: Awaited<ReturnType<typeof startPostgres>>;
    let plain: typeof server;
    const ask = async (db: any, text: string) => Number((await db.one(text)).n);
    const isSecure = async (query: string, options = {}) =>
      (await ask(await open(`${server.url}?${query}`, options), texts.isSecure)) === 1;

    beforeAll(async () => {
      const identity = authority.issue('db.example');
      [server, plain] = (await Promise.all([start({ tls: identity }), start()])) as any;
    });
    afterAll(() => Promise.all([server.stop(), plain.stop()]));

    test('each sslmode, alone and with an authority from the options or a file', async () => {
      const { ca } = authority;
      const file = join(tempFolder(), 'ca.pem');
      writeFileSync(file, ca);
      const otherName = { tls: { ca, servername: 'other.example' } };
      expect([
        await isSecure(''),
        await isSecure('sslmode=disable'),
        await isSecure('use-ssl=true'),
        await isSecure('sslmode=verify-full', { tls: { ca } }),
        await isSecure('sslmode=verify-ca', otherName),
        await isSecure(`ssl-mode=VERIFY_IDENTITY&ssl-ca=${encodeURIComponent(file)}`),
      ]).toEqual([true, false, true, true, true, true]);
      const refused = { code: 'DB_OPEN_FAILED', cause: { code: 'NET_TLS_CERTIFICATE' } };
      await expect(isSecure('sslmode=verify-full')).rejects.toMatchObject(refused);
      await expect(isSecure('', otherName)).rejects.toMatchObject(refused);
      const stranger = { tls: { ca: makeAuthority('Another').ca } };
      await expect(isSecure('sslmode=require', stranger)).rejects.toMatchObject(refused);
      await expect(isSecure('sslmode=verify-ca', stranger)).rejects.toMatchObject(refused);
      await expect(open(`${plain.url}?sslmode=require`)).rejects.toThrow('does not offer TLS');
    });

    test('an adapter sees ciphertext, and above a placed tls() plaintext', async () => {
      const [below, above] = [wiretap(), wiretap()];
      const adapters = [below.adapter, tls({ ca: authority.ca }), above.adapter];
      await (await open(server.url, { adapters })).all('select 1 as telltale');
      expect([below, above].map(({ sent }) => sent.includes('telltale'))).toEqual([false, true]);
    });

    test('a Unix socket, several hosts, and the other forms', async () => {
      const [, scheme, database] = /^(\w+):.*\/(\w+)$/.exec(plain.url)!;
      const silent = await listen('tcp://127.0.0.1:0', { protocols: [{ accept() {} }] });
      onTestFinished(() => silent.close({ graceMs: 1 }));
      const urls = [
        `${plain.url}?unix-socket=${socket(plain)}&application-name=shop&charset=utf8`,
        `${scheme}://ferrule:secret@127.0.0.1:${silent.port},127.0.0.1:${plain.port}/${database}?connect-timeout=2`,
        `${scheme}://host=127.0.0.1 port=${plain.port} dbname=${database} user=ferrule password='secret'`,
        `${scheme}:host=127.0.0.1; port = ${plain.port};database=${database};username=ferrule;password=secret;@pool_size=4`,
      ];
      for (const url of urls) expect(await (await open(url)).ping(), url).toBe(true);
      const late = open(`${scheme}://127.0.0.1:${silent.port}`, { connectTimeoutMs: 20 });
      await expect(late).rejects.toThrow(/within 20 ms/);
    });

    test('a wrong password or database has its code, and the password stays out', async () => {
      const error = await open(plain.url.replace('secret', 'hunter2')).catch((e) => e);
      expect([error.code, error.message]).toEqual([
        'DB_AUTH_FAILED',
        expect.not.stringContaining('hunter2'),
      ]);
      await expect(open(`${plain.url}x`)).rejects.toEqual(coded('DB_UNDEFINED_DATABASE'));
    });

    test('the cache of statements is bounded on the server', async () => {
      const db = await open(plain.url, { maxCachedStatements: 5, pool: { max: 1 } });
      for (let n = 0; n < 30; n++) await db.all(`select ${n} where 1 = ?`, [1]);
      expect(await ask(db, texts.prepared)).toBeOneOf([5, 6]);
      await using session = await db.acquire();
      await session.clearStatements();
      // The question itself is prepared.
      expect(await ask(session, texts.prepared)).toBe(1);
    });

    test('a connection that dies fails its caller, and an idle one is replaced', async () => {
      const [db, admin] = [await open(plain.url), await open(plain.url)];
      await admin.exec(texts.kill(await ask(db, texts.id)));
      await expect.poll(() => db.pool.size, PATIENCE).toBe(0);
      await using session = await db.acquire();
      const id = await ask(session, texts.id);
      const failure = session.all(texts.sleep).catch((error) => error);
      await expect.poll(() => ask(admin, texts.sleepers), PATIENCE).toBe(1);
      await admin.exec(texts.kill(id));
      expect([await failure, await session.ping()]).toEqual([coded('DB_CONNECTION_LOST'), false]);
      await session.reconnect();
      expect(await session.ping()).toBe(true);
    });

    test('a close cancels a statement that outlasts the grace', async () => {
      const [db, admin] = [await open(plain.url), await open(plain.url)];
      const failure = db.all(texts.sleep).catch((error) => error);
      await expect.poll(() => ask(admin, texts.sleepers), PATIENCE).toBe(1);
      await db.close({ graceMs: 1 });
      expect(await failure).toEqual(coded('DB_CLOSED'));
      await expect.poll(() => ask(admin, texts.sleepers), PATIENCE).toBe(0);
    });

    test('on a dead network, a timeout rejects 3 s later, and says that the outcome is unknown', async () => {
      const tap = wiretap();
      const db = await open(plain.url, { adapters: [tap.adapter] });
      const session = await db.acquire();
      tap.isDead = true;
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      onTestFinished(() => void vi.useRealTimers());
      const failure = session.all('select 1', [], { timeoutMs: 10 }).catch((error) => error);
      await vi.advanceTimersByTimeAsync(10 + 2999);
      expect(await Promise.race([failure, setImmediate('waits')])).toBe('waits');
      await vi.advanceTimersByTimeAsync(1);
      expect(await failure).toMatchObject({
        code: 'DB_TIMEOUT',
        message: expect.stringContaining('did not confirm'),
      });
      vi.useRealTimers();
      await session.close();
      tap.isDead = false;
      expect(await db.ping()).toBe(true);
    });

    test('a statement of 20 MB is run or refused, and the next call succeeds', async () => {
      const db = await open(plain.url);
      const outcome = await db.one('select length(?) as n', ['x'.repeat(2e7)]).catch((e) => e.code);
      // MariaDB may hang up before its refusal has been read.
      expect(outcome).toBeOneOf(
        name === 'MariaDB' ? ['DB_QUERY_FAILED', 'DB_CONNECTION_LOST'] : [{ n: 2e7 }],
      );
      expect(await db.ping()).toBe(true);
    });

    test('the loser of a deadlock is rolled back whole', async () => {
      const db = await open(await plain.createDatabase());
      await db.exec(
        'create table a (id integer primary key, n integer); insert into a values (1, 0), (2, 0)',
      );
      let arrived = 0;
      const cross = (first: number) =>
        db.transaction(async (tx) => {
          await tx.run('update a set n = n + 1 where id = ?', [first]);
          arrived++;
          await expect.poll(() => arrived, PATIENCE).toBe(2);
          const error = await tx.run('update a set n = n + 1 where id = ?', [3 - first]).then(
            () => {},
            (e) => e,
          );
          if (!error) return;
          await expect(tx.run('update a set n = 100')).rejects.toThrow();
          codes.push(error.code);
        });
      const codes: string[] = [];
      const results = await Promise.allSettled([cross(1), cross(2)]);
      expect([results.map(({ status }) => status).sort(), codes]).toEqual([
        ['fulfilled', 'rejected'],
        ['DB_DEADLOCK'],
      ]);
      expect(await db.all('select n from a')).toEqual([{ n: 1 }, { n: 1 }]);
    });

    test('killed and restarted under load, every call settles, and the pool recovers', async () => {
      await using db = await openDatabase(await plain.createDatabase(), { pool: { max: 4 } });
      await db.exec('create table a (n integer primary key)');
      const acknowledged: number[] = [];
      const codes = new Set<string>();
      let [next, isOver] = [0, false];
      const insert = (on: any, n: number) => on.run('insert into a values (?)', [n]);
      const works = [
        (n: number) => insert(db, n),
        (n: number) => db.transaction((tx) => insert(tx, n)),
        async (n: number) => {
          for await (const row of db.stream('select n from a limit 5', [], { fetchSize: 2 }))
            void row;
          await insert(db, n);
        },
      ];
      const users = Array.from({ length: 12 }, async (_, user) => {
        while (!isOver) {
          const n = next++;
          await works[user % 3]!(n).then(
            () => acknowledged.push(n),
            (error: any) => codes.add(error.code),
          );
        }
      });
      const progress = (goal: number) =>
        expect.poll(() => acknowledged.length, PATIENCE).toBeGreaterThan(goal);
      await progress(100);
      await plain.kill();
      await expect.poll(() => codes.has('DB_OPEN_FAILED'), PATIENCE).toBe(true);
      await plain.restart();
      await progress(acknowledged.length + 100);
      isOver = true;
      await Promise.all(users);
      expect([...codes].sort()).toEqual(['DB_CONNECTION_LOST', 'DB_OPEN_FAILED']);
      expect((await db.query('select n from a')).rows.flat()).toEqual(
        expect.arrayContaining(acknowledged),
      );
      expect([db.pool.active, db.pool.waiting]).toEqual([0, 0]);
    });
  });
}
