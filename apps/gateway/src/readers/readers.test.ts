import { sql } from '@ferrule/db';
import { expect, onTestFinished, test } from 'vitest';
import { erase } from '../history/erase.js';
import { log, onEachEngine, openHistory, signal } from '../history/history.fixture.js';
import type { Storage } from '../storage/open-storage.js';
import { MessageExpiry } from '../upkeep/message-expiry.js';
import { voidBatches } from './cursors.js';
import type { LogReader } from './log-reader.js';
import { Readers } from './readers.js';
import { TOPIC_FIELDS, TopicFields } from './topic-fields.js';

const messages = (count: number, topic = 't') => Array.from({ length: count }, () => ({ topic }));
const idsTo = (last: number) => Array.from({ length: last }, (_, n) => n + 1);

async function run(storage: Storage, reader: LogReader) {
  const readers = new Readers(storage, log);
  onTestFinished(() => readers.close());
  await readers.start(reader);
  return readers;
}

/** A reader that notes each id in a table, where a repeat would show. */
async function noting(storage: Storage, hooks: any = {}) {
  await storage.writes.exec('create table if not exists seen (id bigint)');
  const seen = async () =>
    (await storage.reads.query('select id from seen order by id')).rows.flat();
  const readers = await run(storage, {
    name: 'notes',
    startAt: hooks.startAt ?? 'oldest',
    reset: () => hooks.reset?.(),
    async read(batch) {
      await hooks.read?.(batch);
      return async (tx) => {
        await tx.run(sql`insert into seen values ${sql.join(batch.map(({ id }) => sql`(${id})`))}`);
        hooks.saved?.();
      };
    },
  });
  const caughtUp = () =>
    expect.poll(() => readers.waitFor('notes', { signal }), { timeout: 20_000 }).toBe(true);
  return { readers, seen, caughtUp };
}

onEachEngine((open, engine) => {
  test('a reader gets each message once, packed or not, and goes on from its cursor', async () => {
    const { storage, append, packThrough } = await open();
    await append(messages(9000));
    await packThrough(5000);
    const first = await noting(storage);
    await first.caughtUp();
    await first.readers.close();
    await append(messages(5));
    const { seen, caughtUp } = await noting(storage);
    await caughtUp();
    expect(await seen()).toEqual(idsTo(9005));
  });

  if (engine === 'PostgreSQL') {
    test('saving the fields of topics does not deadlock with a commit that counts them', async () => {
      const { storage, append } = await open();
      const stored: any[] = ['a', 'b'].map((topic) => ({ topic, payload: '{"level":1}' }));
      await append(stored);
      const save = await new TopicFields(storage).read(stored);
      const waiting = 'select count(*) as n from pg_locks where not granted';
      let saving: unknown;
      await storage.writes.transaction(async (tx) => {
        await storage.head.lock(tx);
        await tx.run("update topics set indexed_count = 0 where name = 'b'");
        saving = storage.writes.transaction(save!).catch((error) => error.code);
        await expect.poll(() => storage.reads.one(waiting)).toEqual({ n: 1 });
        await tx.run("update topics set indexed_count = 0 where name = 'a'");
      });
      expect(await saving).not.toBe('DB_DEADLOCK');
      const { rows } = await storage.reads.query('select fields from topics');
      expect(rows.flat()).toEqual(['["/level"]', '["/level"]']);
    });
  }

  test('one that starts at the newest message skips what was there', async () => {
    const { storage, append } = await open();
    await append(messages(2));
    const { seen, caughtUp } = await noting(storage, { startAt: 'newest' });
    await append(messages(1));
    await caughtUp();
    expect(await seen()).toEqual([3]);
  });

  test('after a failure it is reset, and what it had saved is taken back', async () => {
    const { storage, append } = await open();
    await append(messages(3));
    const events: string[] = [];
    const saved = () => {
      if (events.push('saved') === 2) throw new Error('once');
    };
    const { seen, caughtUp } = await noting(storage, { reset: () => events.push('reset'), saved });
    await caughtUp();
    expect([events, await seen()]).toEqual([['reset', 'saved', 'reset', 'saved'], idsTo(3)]);
  });

  test('it saves nothing of a topic that was deleted while it read', async () => {
    const { storage, append } = await open();
    await append([{ topic: 'gone' }, { topic: 'kept' }]);
    const read = async (batch: unknown[]) => {
      if (batch.length === 1) return;
      await erase(storage, { topic: 'gone' }, signal);
      await storage.writes.transaction(voidBatches);
    };
    const { seen, caughtUp } = await noting(storage, { read });
    await caughtUp();
    expect(await seen()).toEqual([2]);
  });

  test('a wait is over once the topics asked for are read, and otherwise on time', async () => {
    const { storage, append } = await open();
    await append(messages(1, 'early'));
    let release = () => {};
    const read = ([first]: any[]) => first.id > 1 && new Promise<void>((go) => (release = go));
    const { readers, caughtUp } = await noting(storage, { read });
    await caughtUp();
    await append(messages(1, 'late'));
    const waitFor = (topic: string) => readers.waitFor('notes', { topic, timeoutMs: 300, signal });
    expect([await waitFor('early'), await waitFor('late')]).toEqual([true, false]);
    await expect.poll(() => (release(), waitFor('late'))).toBe(true);
  });

  test('retention keeps what has not been read, unless the disk is full, and says so', async () => {
    const { storage, append, topics } = await open();
    await storage.writes.run('delete from readers where name = ?', [TOPIC_FIELDS]);
    await storage.writes.run("insert into readers values ('notes', 2, 0)");
    await append(messages(5));
    const { readers } = await noting(storage, { read: () => Promise.reject(new Error('stuck')) });
    const warnings: string[] = [];
    const noisy: any = { debug() {}, warn: (_: object, text: string) => warnings.push(text) };
    let neededId: number | undefined = 2;
    const expiry = new MessageExpiry({ storage, readers, log: noisy }, async () => neededId);
    const left = async (isDiskFull: boolean) => {
      await expiry.run({ filter: undefined, except: [], until: 100, isDiskFull }, signal);
      return (await topics())[0]?.count;
    };
    expect(await left(false)).toBe(4);
    neededId = undefined;
    expect([await left(false), await left(true)]).toEqual([3, undefined]);
    expect(warnings).toEqual([
      'old messages stay until they have been read',
      'the disk is full, so old messages were deleted before they had been read',
    ]);
  });

  if (engine === 'PostgreSQL')
    test('one gateway runs a reader, until another must', async () => {
      const { storage, append, db } = await open();
      const names: string[] = [];
      const first = await noting(storage, { read: () => names.push('first') });
      await append(messages(1));
      await first.caughtUp();
      const second = await noting((await openHistory(db)).storage, {
        read: () => names.push('second'),
      });
      await append(messages(1));
      await second.caughtUp();
      await first.readers.close();
      await append(messages(1));
      await second.caughtUp();
      expect([names, await second.seen()]).toEqual([['first', 'first', 'second'], idsTo(3)]);
    });

  async function openFields() {
    const history = await open();
    const readers = await run(history.storage, new TopicFields(history.storage));
    async function fieldsAfter(...payloads: string[]) {
      await history.append(payloads.map((payload) => ({ topic: 't', payload })));
      await readers.waitFor(TOPIC_FIELDS, { signal });
      return (await history.topics())[0]?.fields;
    }
    return { ...history, fieldsAfter };
  }

  test('a topic lists each field once, and starts afresh when it was deleted', async () => {
    const { storage, fieldsAfter } = await openFields();
    await fieldsAfter(
      '{"c1":1}',
      '{"c2":1}',
      '{"v":"1.2.3"}',
      '{"v":"1.2"}',
      '{"w":01}',
      '{"w":1}',
    );
    expect(await fieldsAfter('{"x":1e999}', '{"x":1e99}', '{"c1":2}', '[null]', '[7]')).toBe(
      '["/c1","/c2","/v","/w","/x","/0"]',
    );
    await erase(storage, { topic: 't' }, signal);
    expect(await fieldsAfter('{"c2":1}')).toBe('["/c2"]');
  });

  test('a list of fields that is stored past the limit stays whole', async () => {
    const { storage, fieldsAfter } = await openFields();
    const fields = JSON.stringify(Array.from({ length: 500 }, (_, n) => `/${n}`.padEnd(400, 'a')));
    await storage.writes.run("insert into topics (name, fields) values ('t', ?)", [fields]);
    expect(await fieldsAfter('{"new":1}')).toBe(fields);
  });
});
