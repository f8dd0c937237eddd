import { describe, expect, test } from 'vitest';
import { warningsOf } from '../../../tools/warnings.js';
import { ENGINES, foldJournal, SQLITE, useStores } from './engines.fixture.js';
import { openSeries, type SeriesStore } from './index.js';

const at = (time: number, value: any, more = {}) => ({
  topic: 't',
  field: 'f',
  time,
  value,
  ...more,
});
const named = (topic: string, field: string) => ({ topic, field, time: 1, value: 1 });

async function valuesOf(store: SeriesStore, selection = {}, options = {}) {
  const { series } = await store.query({ ...selection, step: 'raw' }, options);
  return series.flatMap(({ points }) => points.map(({ value }) => value));
}

async function namesOf(store: SeriesStore, listing = {}) {
  return (await store.fields(listing)).fields.map(({ topic, field }) => `${topic} ${field}`);
}

describe.for(ENGINES)('on $name', (engine) => {
  describe.runIf(engine.isThere)('a store', () => {
    const open = useStores(engine);

    test('lets the later value of a millisecond win, but keeps all without a time', async () => {
      const { store } = await open();
      const atArrival = true;
      await store.append([at(2, 1), at(1, 2), at(2, 3, { atArrival }), at(2, 3, { atArrival })]);
      await store.compact();
      await store.append([at(1, 4), at(2, 5), at(1, 6), at(2, 7, { atArrival })]);
      expect(await valuesOf(store)).toEqual([6, 3, 3, 5, 7]);
      await store.compact();
      expect(await valuesOf(store)).toEqual([6, 3, 3, 5, 7]);
      expect((await store.fields()).fields).toEqual([at(2, 7)]);
    });

    test('lists the topics that have a reading, a page at a time', async () => {
      const { store } = await open();
      await store.append(['b', 'a/x', 'gone', 'B', ''].map((topic) => named(topic, 'f')));
      await store.append([named('refused', '\0')]);
      await store.delete({ topic: 'gone' });
      expect(await store.topics({ limit: 3 })).toEqual(['', 'B', 'a/x']);
      expect(await store.topics({ after: 'a/x' })).toEqual(['b']);
      await expect(store.topics({ limit: 0 })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    });

    test('keeps the first and last times there are, and the largest source', async () => {
      const { store } = await open();
      const times = [Date.parse('0001-01-01T00:00Z'), -1, Date.parse('9999-12-31T23:59:59.999Z')];
      await store.append(times.map((time, i) => at(time, i, { source: (i % 2) * 2 ** 48 })));
      await store.compact();
      await store.delete({ topic: 't', fromSource: 2 ** 48 });
      const { series } = await store.query({ step: 'raw' });
      expect(series[0]!.points.map(({ time }) => time)).toEqual([times[0], times[2]]);
    });

    test("commits with the caller's transaction, and forgets what was rolled back", async () => {
      const { db, store } = await open();
      const rolledBack = db.transaction(async (transaction) => {
        await store.append([at(1, 1), named('gone', 'f')], { transaction });
        expect(await valuesOf(store, { topic: 't' }, { transaction })).toEqual([1]);
        expect(await valuesOf(store)).toEqual([]);
        throw new Error('on purpose');
      });
      await expect(rolledBack).rejects.toThrow('on purpose');
      await db.transaction((transaction) => store.append([at(2, 2)], { transaction }));
      expect((await store.fields()).fields).toEqual([at(2, 2)]);
      const read = (transaction: any) => valuesOf(store, {}, { transaction });
      expect(await db.transaction(read, { readOnly: true })).toEqual([2]);
    });

    test('notices that another writer has given a place to another field', async () => {
      const { store, connect } = await open();
      const other = (await connect()).store;
      await store.append([at(1, 1)]);
      await other.delete({ topic: 't' });
      await other.append([at(2, 2, { topic: 'u' })]);
      await store.append([at(3, 3)]);
      expect(await valuesOf(other, { topic: 'u' })).toEqual([2]);
      expect(await valuesOf(other, { topic: 't' })).toEqual([3]);
    });

    test('shows each reading once while others append and compact', async () => {
      const first = await open();
      const [second, reader] = [await first.connect(), await first.connect()];
      let acknowledged = 0;
      const write = async ({ store }: any, offset: number) => {
        for (let i = 0; i < 20; i++) {
          await store.append([at(i * 3 + offset, 1, { atArrival: true })]);
          acknowledged++;
          if (i % 3 === offset) await store.compact();
        }
      };
      const read = async () => {
        while (acknowledged < 60) {
          const atLeast = acknowledged;
          const { series } = await reader.store.query({ step: 'raw' });
          const times = series[0]?.points.map(({ time }) => time) ?? [];
          expect(new Set(times).size).toBe(times.length);
          expect(times.length).toBeGreaterThanOrEqual(atLeast);
        }
      };
      await Promise.all([write(first, 0), write(first, 1), write(second, 2), read()]);
      expect((await valuesOf(reader.store)).length).toBe(60);
    });

    test('lists fields in pages, in the order of their bytes', async () => {
      const { store } = await open();
      const fields = Array.from({ length: 700 }, (_, i) => `/${String(i).padStart(3, '0')}`);
      const all = ['B', 'a', 'a/b', 'é'].flatMap((topic) =>
        (topic === 'a' ? fields : ['', 'x']).map((field) => named(topic, field)),
      );
      await store.append(all.toReversed());
      for (const limit of [2, 250, 706]) {
        const listed = [];
        let after;
        do {
          const page: any = await store.fields({ after, limit: listed.length > 9 ? 250 : limit });
          listed.push(...page.fields);
          after = page.next;
        } while (after);
        expect(listed).toEqual(all);
      }
      expect(await namesOf(store, { prefix: 'a/' })).toEqual(['a/b ', 'a/b x']);
      expect(await namesOf(store, { field: '' })).toEqual(['B ', 'a/b ', 'é ']);
      expect(await namesOf(store, { where: (_: any, f: string) => f === '/699' })).toEqual([
        'a /699',
      ]);
      expect(await namesOf(store, { topic: 'a\0' })).toEqual([]);
    });

    test('takes any name as text', async () => {
      const { store, connect } = await open();
      const long = Array.from({ length: 2048 }, (_, i) => String.fromCharCode(33 + ((i * i) % 89)));
      const names = ['', '%', `'"\\u0000 ?`, '7', 'null', '\u{10ffff}', '\ufeff😀', long.join('')];
      const readings = names.map((name) => named(name, name));
      expect(await store.append(readings)).toEqual({ refused: [] });
      await (await connect()).store.append(readings.map((reading) => ({ ...reading, time: 2 })));
      for (const name of names)
        expect(await valuesOf(store, { topic: name, prefix: name, field: name })).toEqual([1, 1]);
      expect(await namesOf(store, { prefix: '%' })).toEqual(['% %']);
    });

    test('lists what a limit refuses, stores the rest, and has room again after a deletion', async () => {
      const { store } = await open({ maxFields: 3, maxFieldsPerTopic: 2 });
      const { refused } = await store.append([
        ...['a 1', 'a 2', 'a 3', 'a 3', 'b 1', 'c 1'].map((name) => named(name[0]!, name[2]!)),
        ...['\0', '\ud800', 'x'.repeat(2049)].map((field) => named('a', field)),
        { ...named('a', '1'), value: 'x'.repeat(1025) },
      ]);
      expect(refused.map(({ code }) => code.slice(7)).join(' ')).toBe(
        'STATE_TOO_LONG BAD_NAME BAD_NAME BAD_NAME TOO_MANY_FIELDS TOO_MANY_FIELDS',
      );
      expect(refused[4]).toMatchObject({ field: '3', message: expect.stringMatching(/PerTopic/) });
      expect(await namesOf(store)).toEqual(['a 1', 'a 2', 'b 1']);
      expect(await store.delete({ prefix: '', limit: 1 })).toEqual({
        emptied: [{ topic: 'a', field: '1' }],
      });
      await store.append([named('c', '1')]);
      expect(await namesOf(store)).toEqual(['a 2', 'b 1', 'c 1']);
    });

    test('expires exactly, and takes older readings afterwards', async () => {
      const { db, store } = await open();
      await store.append([at(1, 1), at(2, 2), at(90, 3), at(1, 9, { field: 'old' })]);
      await store.compact();
      expect(await store.expire(2)).toEqual({ emptied: [{ topic: 't', field: 'old' }] });
      expect(await valuesOf(store)).toEqual([2, 3]);
      await store.append([at(0, 0), at(0, 8, { field: 'new' })]);
      await foldJournal(db);
      expect(await valuesOf(store)).toEqual([0, 2, 3, 8]);
      await store.expire(Infinity);
      expect(await store.sizes()).toEqual({ topics: 0, fields: 0, values: 0, bytes: 0 });
    });

    test('keeps a field whose only unexpired reading is still in the journal', async () => {
      const { store } = await open();
      await store.append([at(1, 1)]);
      await store.compact();
      await store.append([at(9, 2)]);
      expect(await store.expire(5)).toEqual({ emptied: [] });
      expect(await valuesOf(store)).toEqual([2]);
    });

    test('stores nothing of a call with a bad reading, or of an aborted one', async () => {
      const { store } = await open();
      const bad = [
        at(1, NaN),
        at(1, true),
        at(1.5, 1),
        at(1e15, 1),
        at(1, 1, { source: -1 }),
        null,
      ];
      for (const reading of bad)
        await expect(store.append([at(0, 0), reading as any])).rejects.toMatchObject({
          code: 'SERIES_BAD_READING',
          message: expect.stringMatching(/^Reading 1 needs/),
        });
      const signal = AbortSignal.abort();
      for (const call of [
        () => store.append([at(0, 0)], { signal }),
        () => store.query({}, { signal }),
      ])
        await expect(call()).rejects.toMatchObject({ code: 'ABORTED' });
      await expect(store.delete({})).rejects.toThrow(/For all, give prefix/);
      expect(await namesOf(store)).toEqual([]);
    });

    test('names a format that it does not know, and a blob that is cut short', async () => {
      const { db, store } = await open();
      await store.append([at(1, 1)]);
      await store.compact();
      await db.run('update series_chunks set data = ?', [Buffer.of(2, 0)]);
      await expect(valuesOf(store)).rejects.toMatchObject({ code: 'SERIES_UNKNOWN_FORMAT' });
      await db.run('update series_chunks set data = ?', [Buffer.of(1, 1, 9)]);
      await expect(valuesOf(store)).rejects.toMatchObject({ code: 'SERIES_DAMAGED' });
    });
  });
});

describe('any call', () => {
  const open = useStores(SQLITE);

  test('warns of an option that it does not know', async () => {
    const { db, store } = await open();
    const warnings = await warningsOf(async () => {
      await openSeries(db, { maxField: 1 } as any);
      await store.query({ timeZone: 'UTC' } as any);
      await store.delete({ topic: 't', since: 1, until: 2, fromSource: 1, limit: 1 });
    });
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^openSeries has no option "maxField"/),
      expect.stringMatching(/^query has no option "timeZone"/),
    ]);
  });
});
