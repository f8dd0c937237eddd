import { setTimeout as sleep } from 'node:timers/promises';
import type { Database, Queryable } from '@ferrule/db';
import { openSeries, type ReadingBatch, type SeriesStore } from '@ferrule/series';
import type { Maker } from '../access/principal.js';
import { logChange } from '../events/event-log.js';
import { FIELD_LIMITS } from '../readings/admission.js';
import { runForEach } from '../readings/topic-tables.js';
import { raiseVersion } from '../storage/versions.js';
import type { ImportedField } from './collector.js';
import type { Destination } from './importer.js';
import { quote, unreadable } from './options.js';

export const IMPORTS_VERSION = 'imports';

/** For the log of events. */
export interface ImportOrigin {
  by: Maker;
  file: string | undefined;
  topic: string | undefined;
}

/** Writes straight to the store of readings, so no reader of the message log sees them. */
export class StoreDestination implements Destination {
  readonly #openDatabase: () => Promise<Database>;
  readonly #origin: ImportOrigin;
  #opened: { db: Database; store: SeriesStore } | undefined;
  #restsUntil = 0;

  /** The database is opened for the first batch, so that a file that is refused makes none. */
  constructor(openDatabase: () => Promise<Database>, origin: ImportOrigin) {
    this.#openDatabase = openDatabase;
    this.#origin = origin;
  }

  async write(readings: ReadingBatch | [], fields: readonly ImportedField[]): Promise<void> {
    const isFirst = !this.#opened;
    const { db, store } = (this.#opened ??= await this.#open());
    // Other writers get at least half of the time. Reading the next rows counts as rest.
    const restMs = this.#restsUntil - performance.now();
    if (restMs > 0) await sleep(restMs);
    const startedAt = performance.now();
    await db.transaction(async (transaction) => {
      const [refusal] = (await store.append(readings, { transaction })).refused;
      if (refusal) throw unreadable(`${quote(refusal.field)} is refused. ${refusal.message}`);
      await saveMeanings(transaction, fields);
      if (isFirst) await this.#log(transaction);
      // The tree of topics then looks for new ones.
      await raiseVersion(transaction, IMPORTS_VERSION);
    });
    this.#restsUntil = 2 * performance.now() - startedAt;
  }

  async #open(): Promise<{ db: Database; store: SeriesStore }> {
    const db = await this.#openDatabase();
    return { db, store: await openSeries(db, FIELD_LIMITS) };
  }

  #log(tx: Queryable): Promise<void> {
    const { by, file, topic = '#' } = this.#origin;
    return logChange(tx, by, { kind: 'import', name: topic, action: 'created', details: { file } });
  }
}

/** What messages have shown of a field stays as it is. */
async function saveMeanings(tx: Queryable, fields: readonly ImportedField[]): Promise<void> {
  const rows = fields.flatMap(({ topic, name, record, unit }) => {
    if (record?.type === 'text') return [[topic, name, 'text', null]];
    return record?.type === 'number' && unit !== undefined ? [[topic, name, 'number', unit]] : [];
  });
  if (rows.length === 0) return;
  await runForEach(
    tx,
    `insert into reading_fields values (?, ?, ?, ?, null) on conflict (topic, field) do update
     set unit = coalesce(reading_fields.unit, excluded.unit)`,
    rows,
  );
  // Decoding remembers these rows.
  await tx.run('update reading_versions set fields = fields + 1');
}
