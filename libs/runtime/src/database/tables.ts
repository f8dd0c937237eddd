import { toError } from '@ferrule/base/internal';
import type { Database, Queryable } from '@ferrule/db';
import type { Document, Path } from '../manifest/document.js';
import type { Column, Table } from '../manifest/manifest.js';
import { addColumn } from './add-column.js';
import { columnTypeFor, type Engine } from './dialect.js';
import { foldCase, quote, withoutStrings } from './sql-text.js';

// Any number will do, as long as every process that extends an app's tables takes the same.
const SCHEMA_LOCK = 0x66657272;

/** Creates the tables and columns that are missing, all or none. Nothing is dropped or changed. */
export function extendTables(
  db: Database,
  engine: Engine,
  tables: Table[],
  document: Document,
): Promise<void> {
  const blame = async (path: Path, fix: string, work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (cause) {
      const problem = `${engine === 'sqlite' ? 'SQLite' : 'PostgreSQL'} refuses this: ${toError(cause).message}.`;
      throw document.error(path, `${problem} ${fix}`, cause);
    }
  };
  return db.transaction(async (tx) => {
    if (engine === 'postgresql') await tx.exec(`select pg_advisory_xact_lock(${SCHEMA_LOCK})`);
    for (const table of inOrderOfReference(tables)) {
      const existing = await columnsOf(tx, engine, table.name);
      const typeOf = (column: Column): string => columnTypeFor(engine, foldCase(column.type));
      if (existing.size === 0) {
        await blame(table.path, 'Correct the types of its columns.', () => {
          const definitions = table.columns.map((each) => `${quote(each.name)} ${typeOf(each)}`);
          return tx.exec(`create table ${quote(table.name)} (${definitions.join(', ')})`);
        });
      }
      for (const column of table.columns.filter(({ name }) => !existing.has(name))) {
        const fix =
          'Correct the type. In a table with rows, a new NOT NULL column needs a DEFAULT.';
        await blame([...column.path, 'type'], fix, async () => {
          if (existing.size > 0)
            await addColumn(tx, engine, table.name, column.name, typeOf(column));
          await indexReference(tx, table.name, column);
        });
      }
    }
    for (const { type, path } of tables.flatMap((table) => table.columns)) {
      await checkReference(tx, engine, type, (problem) =>
        document.error([...path, 'type'], problem),
      );
    }
  });
}

/** SQLite would accept a reference to no table, and then refuse every insert. */
export async function checkReference(
  db: Queryable,
  engine: Engine,
  type: string,
  wrong: (problem: string) => Error,
): Promise<void> {
  const table = referencedTable(type);
  if (table === undefined || (await columnsOf(db, engine, table)).size > 0) return;
  throw wrong(
    `This refers to the table "${table}", which does not exist. Declare it, or correct the name.`,
  );
}

function referencedTable(type: string): string | undefined {
  return /\breferences\s*(?:\w+\.)?"?(\w+)/.exec(withoutStrings(foldCase(type)))?.[1];
}

async function columnsOf(db: Queryable, engine: Engine, table: string): Promise<Set<string>> {
  const query =
    engine === 'sqlite'
      ? 'select lower(name) as name from pragma_table_xinfo(?)'
      : 'select attname as name from pg_attribute where attrelid = to_regclass(quote_ident(?)) and attnum > 0';
  return new Set((await db.all<{ name: string }>(query, [table])).map(({ name }) => name));
}

/** A manifest cannot declare an index, and without one each cascade would read the whole table. */
async function indexReference(tx: Queryable, table: string, column: Column): Promise<void> {
  if (referencedTable(column.type) === undefined) return;
  const name = quote(`ferrule_${table}.${column.name}`);
  await tx.exec(`create index if not exists ${name} on ${quote(table)} (${quote(column.name)})`);
}

/** PostgreSQL wants a table to exist before another refers to it. */
function inOrderOfReference(tables: Table[]): Set<Table> {
  const unvisited = new Map(tables.map((table) => [table.name, table]));
  const ordered = new Set<Table>();
  const visit = (name: string | undefined): void => {
    const table = unvisited.get(name ?? '');
    if (!table) return;
    unvisited.delete(table.name);
    for (const column of table.columns) visit(referencedTable(column.type));
    ordered.add(table);
  };
  for (const table of tables) visit(table.name);
  return ordered;
}
