import type { Queryable } from '@ferrule/db';
import type { Engine } from './dialect.js';
import { mapCode, quote, withoutStrings } from './sql-text.js';

const UNIQUE = /\b(?:constraint\s+\w+\s+)?unique\b/;
const COMPUTED_DEFAULT = /\bdefault\s*(current_\w+|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))/;

/** Adds a column to a table that may hold rows, which get its default. */
export async function addColumn(
  tx: Queryable,
  engine: Engine,
  table: string,
  column: string,
  type: string,
): Promise<void> {
  const alter = `alter table ${quote(table)}`;
  if (engine === 'postgresql') return tx.exec(`${alter} add column ${quote(column)} ${type}`);

  const plain = mapCode(type, (code) => code.replace(UNIQUE, ''));
  const fallback = COMPUTED_DEFAULT.exec(plain)?.[1];
  if (fallback === undefined) await tx.exec(`${alter} add column ${quote(column)} ${plain}`);
  else {
    // SQLite adds no column whose default is computed, such as the time.
    await tx.exec(`${alter} add column ${quote(column)} ${/^\s*\w+/.exec(plain)?.[0]};
      update ${quote(table)} set ${quote(column)} = (${fallback});
      ${alter} alter column ${quote(column)} to ${quote(column)} ${plain}`);
  }
  // Nor one that is unique.
  if (UNIQUE.test(withoutStrings(type))) {
    await tx.exec(
      `create unique index ${quote(`ferrule_unique_${table}.${column}`)} on ${quote(table)} (${quote(column)})`,
    );
  }
}
