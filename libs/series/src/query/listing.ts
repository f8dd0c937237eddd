import type { Queryable } from '@ferrule/db';
import type { Column } from '../column.js';
import { invalidOption } from '../errors.js';
import type { FieldName, Sample } from '../reading.js';
import { isStorableName, selectFields, slotsByGroup, type Selection } from '../tables/fields.js';
import { loadGroups } from '../tables/groups.js';
import { loadPending } from '../tables/journal.js';
import { rowsOf } from '../tables/keys.js';

/** A field with its latest reading. */
export interface Field extends FieldName, Sample {}

export interface FieldListing extends Selection {
  /** The `next` of the page before. */
  after?: FieldName | undefined;
  /** By default 1,000, and at most 10,000. */
  limit?: number | undefined;
}

export interface FieldPage {
  fields: Field[];
  /** Absent on the last page. */
  next: FieldName | undefined;
}

export interface TopicListing {
  /** The last topic of the page before. */
  after?: string | undefined;
  /** By default 1,000, and at most 10,000. */
  limit?: number | undefined;
}

const MAX_LIMIT = 10_000;

/** The later of a field's last readings in the chunks and in the journal. */
export function latestOf(stored: Column | undefined, pending: Column | undefined): Sample {
  const older = stored?.sample(-1);
  const newer = pending?.sample(-1);
  return (newer && (!older || newer.time >= older.time) ? newer : older)!;
}

export async function listFields(
  db: Queryable,
  listing: FieldListing,
  signal: AbortSignal | undefined,
): Promise<FieldPage> {
  const { after, limit = 1000 } = listing;
  checkLimit(limit);
  if (after !== undefined && !(isName(after?.topic) && isName(after.field)))
    throw invalidOption('after is the topic and field that the page before gave as next.');

  const found = await selectFields(db, listing, { after, limit: limit + 1, signal });
  const page = found.slice(0, limit);
  const masks = slotsByGroup(page);
  const stored = new Map(
    (await loadGroups(db, masks.keys())).map(({ id, latest }) => [id, latest]),
  );
  const pending = await loadPending(db, { slots: masks, onlyLatest: true }, signal);
  const fields = page.map(({ topic, field, groupId, slot }) => {
    const { time, value } = latestOf(
      stored.get(groupId)?.get(slot),
      pending.get(groupId)?.get(slot),
    );
    return { topic, field, time, value };
  });
  const last = found.length > limit ? page.at(-1) : undefined;
  return { fields, next: last && { topic: last.topic, field: last.field } };
}

export async function listTopics(db: Queryable, listing: TopicListing): Promise<string[]> {
  const { after, limit = 1000 } = listing;
  checkLimit(limit);
  if (after !== undefined && !isName(after))
    throw invalidOption('after is the last topic of the page before.');
  const rows = await rowsOf<[string]>(
    db,
    `select name from series_topics where name ${after === undefined ? '>=' : '>'} ?
     order by name limit ${limit}`,
    [after ?? ''],
  );
  return rows.map(([name]) => name);
}

function checkLimit(limit: number): void {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_LIMIT)
    throw invalidOption(`limit is a whole number from 1 to ${MAX_LIMIT}.`);
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && isStorableName(name);
}
