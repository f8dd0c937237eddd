import type { Queryable } from '@ferrule/db';
import type { Engine } from './dialect.js';
import { mapCode, quote, withoutStrings } from './sql-text.js';

const UNIQUE = /\b(?:constraint\s+\w+\s+)?unique\b/;
const COMPUTED_DEFAULT = /\bdefault\s*(current_\w+|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))/;
const LITERAL_DEFAULT = /\bdefault\s*(-?\d+|(?:'[^']*')+)/;

/** Adds a column to a table that may hold rows, which get its default. */
export async function addColumn(
  tx: Queryable,
  engine: Engine,
  table: string,
  column: string,
  type: string,
): Promise<void> {
  const [target, name] = [quote(table), quote(column)];
  if (engine === 'postgresql') return tx.exec(`alter table ${target} add column ${name} ${type}`);

  // SQLite adds no column that is unique, or whose default is computed or refers to another row.
  const words = withoutStrings(type);
  const plain = mapCode(type, (code) => code.replace(UNIQUE, ''));
  const refers = /\breferences\b/.test(words);
  const fallback = (COMPUTED_DEFAULT.exec(plain) ??
    (refers ? LITERAL_DEFAULT.exec(plain) : null))?.[1];
  if (fallback === undefined) await tx.exec(`alter table ${target} add column ${name} ${plain}`);
  else {
    // The constraints come before the values, so that the values are checked against them.
    await tx.exec(`alter table ${target} add column ${name} ${/^\s*\w+/.exec(plain)?.[0]};
      alter table ${target} alter column ${name} to ${name} ${plain};
      update ${target} set ${name} = (${fallback})`);
  }
  if (UNIQUE.test(words)) {
    await tx.exec(
      `create unique index ${quote(`ferrule_unique_${table}.${column}`)} on ${target} (${name})`,
    );
  }
}
