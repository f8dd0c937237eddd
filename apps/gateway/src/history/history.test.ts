import { matchesTopic } from '@ferrule/mqtt';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { settings } from '../../../../tools/fuzz/settings.js';
import { hasPostgres, startPostgres } from '../../../../tools/peers/index.js';
import { tempFolder } from '../gateway.fixture.js';
import { openStorage } from '../storage/open-storage.js';
import { erase } from './erase.js';
import { BLOCK_MESSAGES } from './indexing.js';
import { readPage } from './reader.js';
import { readSeries } from './series.js';
import { listTopics } from './topics.js';
import { HistoryWriter } from './writer.js';

const TOPICS = ['a', 'a/b', 'a/b/c', 'a-b', 'A/é', '$x/b'];
const FILTERS = [undefined, '#', 'a', 'a/#', '+/b', '$x/#', 'rare', 'rare/#', '+', 'none'];
const { signal } = new AbortController();

describe.for(['SQLite', 'PostgreSQL'])('on %s', (engine) => {
  const isMissing = engine === 'PostgreSQL' && !hasPostgres;
  let postgres: any;
  beforeAll(async () => {
    if (engine === 'PostgreSQL' && hasPostgres) postgres = await startPostgres();
  });
  afterAll(() => postgres?.stop());

  async function open() {
    const storage = await openStorage({
      dataDir: tempFolder(),
      db: await postgres?.createDatabase(),
    });
    onTestFinished(() => storage.close());
    const newWriter = () => {
      const writer = new HistoryWriter(storage, [], () => {});
      return async (messages: any[], thenFails = false) => {
        for (const message of messages) {
          const { time = 1, client = null, qos = 0, retain = false, payload } = message;
          Object.assign(message, { time, client, qos, retain, payload: Buffer.from(payload) });
        }
        const confirm = await storage.writes.transaction(async (tx) => {
          const appended = await writer.append(tx, messages);
          if (thenFails) throw new Error('rolled back');
          return appended;
        });
        confirm();
      };
    };
    const topics = async () => {
      const all = [];
      for await (const page of listTopics(storage, undefined)) all.push(...page);
      return all;
    };
    return { storage, append: newWriter(), newWriter, topics };
  }

  test.skipIf(isMissing)(
    'queries agree with a plain list, across blocks and deletions',
    async () => {
      const { storage, append, topics } = await open();
      const total = 2 * BLOCK_MESSAGES + 3000;
      let model = Array.from({ length: total }, (_, n): any => ({
        topic: n % 9001 === 5 ? 'rare' : TOPICS[(n * 7) % TOPICS.length],
        // The clock steps back in the second block.
        time: n < 25_000 ? n : n - 20_000,
        payload: `${n}`,
      }));
      for (let n = 0; n < total; n += 2000) await append(model.slice(n, n + 2000));
      const select = ({ topic, since = 0, until = Infinity }: any) =>
        model.filter(
          (each) =>
            (!topic || matchesTopic(topic, each.topic)) && each.time >= since && each.time < until,
        );
      const maybe = (max: number) => fc.option(fc.noBias(fc.nat(max)), { nil: undefined, freq: 2 });
      const queries = fc.record({
        topic: fc.constantFrom(...FILTERS),
        since: maybe(25_000),
        until: maybe(25_000),
        after: maybe(total),
        order: fc.constantFrom('asc' as const, 'desc' as const),
        limit: fc.constantFrom(1, 50, 1000, 2500),
      });
      const check = async (seed: number) => {
        const agrees = fc.asyncProperty(queries, async (query) => {
          const { after, order, limit } = query;
          const ids = select(query).map(({ id }) => id);
          const expected =
            order === 'asc'
              ? ids.filter((id) => id > (after ?? 0))
              : ids.filter((id) => id < (after ?? Infinity)).reverse();
          const { messages, hasMore } = await readPage(storage, query);
          expect([messages.map(({ id }) => id).join(), hasMore]).toEqual([
            expected.slice(0, limit).join(),
            expected.length > limit,
          ]);
        });
        await fc.assert(agrees, { seed, numRuns: settings.runs ?? 40 });
        const names = [...new Set(model.map(({ topic }) => topic))].sort();
        expect((await topics()).map(({ topic, count, id }) => [topic, count, id])).toEqual(
          names.map((topic) => [topic, select({ topic }).length, select({ topic }).at(-1).id]),
        );
      };
      await check(settings.seed);
      for (const selection of [{ topic: 'rare' }, { topic: 'a/#', since: 13_000, until: 15_000 }]) {
        const doomed = new Set(select(selection));
        expect((await erase(storage, selection, signal)).messages).toBe(doomed.size);
        model = model.filter((each) => !doomed.has(each));
      }
      await check(settings.seed + 1);
      const query = { topic: 'a-b', field: '', since: 0, until: 10_000, stepMs: 10_000 };
      const values = select(query).map(({ payload }) => Number(payload));
      expect((await readSeries(storage, query, signal)).points).toMatchObject([
        { count: values.length, min: values[0], last: values.at(-1) },
      ]);
    },
    60_000,
  );

  test.skipIf(isMissing)('a message comes back as it was, whatever it holds', async () => {
    const { storage, append } = await open();
    const sent = [
      { topic: 'é "\\ 😀', client: '007', payload: Buffer.of(0, 255), qos: 2, retain: true },
      { topic: 't', client: '"\\é😀\n', payload: '', time: Date.UTC(2300, 0) },
      { topic: '1', client: '', payload: 'x'.repeat(70_000) },
      { topic: 't', payload: '{"\\u0000":1,"\\ud800":2}' },
    ];
    await append(sent);
    expect((await readPage(storage, { limit: 9 })).messages).toMatchObject(sent);
  });

  test.skipIf(isMissing)('a topic that another gateway has deleted starts afresh', async () => {
    const { storage, append, newWriter, topics } = await open();
    await append([{ topic: 't', payload: '{"a":1,"b":1}' }]);
    await newWriter()([{ topic: 't', payload: '{"c":1}' }]);
    expect(await topics()).toMatchObject([{ count: 2, fields: '["/a","/b","/c"]' }]);
    expect(await erase(storage, { topic: 't' }, signal)).toEqual({ topics: 1, messages: 2 });
    await append([{ topic: 't', payload: '{"a":1,"b":1}' }]);
    expect(await topics()).toMatchObject([{ id: 3, count: 1, fields: '["/a","/b"]' }]);
  });

  test.skipIf(isMissing)('nothing is remembered of a transaction that failed', async () => {
    const { append, topics } = await open();
    await expect(append([{ topic: 't', payload: '1' }], true)).rejects.toThrow('rolled back');
    await append([{ topic: 't', payload: '1' }]);
    expect(await topics()).toMatchObject([{ topic: 't', id: 1, count: 1, fields: '[""]' }]);
  });

  test.skipIf(isMissing)('a field is listed although earlier payloads look alike', async () => {
    const { append, topics } = await open();
    const payloads = [
      '{"c1":1}',
      '{"c2":1}',
      '{"v":"1.2.3"}',
      '{"v":"1.2"}',
      '{"w":01}',
      '{"w":1}',
    ];
    for (const payload of [...payloads, '{"x":1e999}', '{"x":1e99}', '[null]', '[7]'])
      for (let n = 0; n < 2; n++) await append([{ topic: 't', payload }]);
    expect(await topics()).toMatchObject([{ fields: '["/c1","/c2","/v","/w","/x","/0"]' }]);
  });

  test.skipIf(isMissing)(
    'a field is listed although its payload has the hash of another',
    async () => {
      const { append, topics } = await open();
      // These collide under FNV-1a.
      for (const name of ['rcrppvv', 'rcrppvv', 'knnysxb'])
        await append([{ topic: 't', payload: `{"${name}":1}` }]);
      expect(await topics()).toMatchObject([{ fields: '["/rcrppvv","/knnysxb"]' }]);
    },
  );

  test.skipIf(isMissing)('a list of fields that is stored past the limit stays whole', async () => {
    const { storage, append, topics } = await open();
    const fields = JSON.stringify(Array.from({ length: 500 }, (_, n) => `/${n}`.padEnd(400, 'a')));
    await storage.writes.run("insert into topics (name, fields) values ('t', ?)", [fields]);
    await append([{ topic: 't', payload: '{"new":1}' }]);
    expect(await topics()).toMatchObject([{ fields }]);
  });

  test.skipIf(isMissing)(
    'more topics than one page holds are each listed and found once',
    async () => {
      const { storage, append, topics } = await open();
      const names = Array.from({ length: 4000 }, (_, n) => `t/${n}`);
      for (const some of [names.slice(0, 2000), names.slice(2000), ['t', 't0', 's']])
        await append(some.map((topic) => ({ topic, payload: '' })));
      expect((await topics()).map(({ topic }) => topic)).toEqual([...names, 't', 't0', 's'].sort());
      expect((await readPage(storage, { topic: 't/#', limit: 10_000 })).messages).toHaveLength(
        4001,
      );
    },
  );
});
