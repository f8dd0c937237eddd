import { DatabaseError, type Database, type Row } from '@ferrule/db';
import { FerruleError } from '@ferrule/base';
import type { AppLimits } from '../limits.js';
import type { Manifest, Table } from '../manifest/manifest.js';
import { Refusal } from '../refusal.js';
import { bindArguments, type Caller } from './arguments.js';
import { queryFor, withTextType, type Engine } from './dialect.js';
import { withoutBrackets, withoutStrings } from './sql-text.js';
import type { Statement } from './statement.js';

export interface Outcome {
  statement: Statement;
  values: Map<string, unknown>;
  rows: Row[];
  /** Of the row that an insert made. */
  id: unknown;
}

interface Prepared {
  statement: Statement;
  text: string;
  /**
   * What the rows are: the query's own, an insert's own `returning`, or only the id we asked for.
   */
  gives: 'rows' | 'inserted-rows' | 'id';
}

/** Runs the manifest's statements by name, each in the version for the caller's mode. */
export class Statements {
  readonly #byName = new Map<string, Map<string, Prepared>>();
  readonly #db: Database;
  readonly #manifest: Manifest;
  readonly #limits: AppLimits;

  constructor(db: Database, engine: Engine, manifest: Manifest, limits: AppLimits) {
    this.#db = db;
    this.#manifest = manifest;
    this.#limits = limits;
    for (const statement of manifest.statements) {
      const byMode = this.#byName.get(statement.name) ?? new Map<string, Prepared>();
      this.#byName.set(
        statement.name,
        byMode.set(statement.mode, prepare(statement, engine, manifest.tables)),
      );
    }
  }

  /** The names that this mode may run. */
  namesFor(mode: string): string[] {
    return [...this.#byName]
      .filter(([, byMode]) => byMode.has(mode) || byMode.has(''))
      .map(([name]) => name);
  }

  async run(name: string, given: Record<string, unknown>, caller: Caller): Promise<Outcome> {
    const prepared = this.#choose(name, caller.user.mode);
    const { statement, gives } = prepared;
    let values: Map<string, unknown>;
    try {
      values = bindArguments(statement.args, given, caller);
    } finally {
      // If this insert fails, what follows it must not attach itself to an earlier row.
      if (statement.returns) caller.variables.delete(statement.returns);
    }
    const parameters = statement.args.map((each) => values.get(each.name));
    const rows = await this.#query(prepared, parameters);
    const last = gives === 'rows' ? undefined : rows.at(-1);
    const id = last && (last.id ?? Object.values(last)[0]);
    if (statement.returns) caller.variables.set(statement.returns, id ?? undefined);
    return { statement, values, rows: gives === 'id' ? [] : rows, id };
  }

  async #query(prepared: Prepared, parameters: unknown[]): Promise<Row[]> {
    const { maxRows, statementTimeoutMs: timeoutMs } = this.#limits;
    const { text, statement } = prepared;
    try {
      return await this.#db.all(text, parameters, { maxRows, timeoutMs });
    } catch (error) {
      const retyped = withTextType(text, error);
      if (retyped === text) throw this.#explain(error, statement);
      prepared.text = retyped;
      return this.#query(prepared, parameters);
    }
  }

  #choose(name: string, mode: string): Prepared {
    const byMode = this.#byName.get(name);
    if (!byMode) throw new Refusal('APP_UNKNOWN_STATEMENT', `The app has no statement "${name}".`);
    const prepared = byMode.get(mode) ?? byMode.get('');
    if (prepared) return prepared;
    throw new Refusal(
      'APP_FORBIDDEN',
      `The statement "${name}" is not allowed in the mode "${mode}".`,
    );
  }

  #explain(cause: unknown, { name, path }: Statement): unknown {
    if (!(cause instanceof FerruleError)) return cause;
    // The classes 22 and 23 are faults of the values, which the user can correct.
    const isUsers =
      cause instanceof DatabaseError
        ? /^2[23]/.test(cause.sqlState)
        : cause.code === 'DB_TOO_MANY_ROWS';
    if (isUsers) return new Refusal(cause.code, cause.message, { cause });
    const place = this.#manifest.document.place([...path, 'query']);
    return new FerruleError(
      cause.code,
      `${place}: The statement "${name}" failed: ${cause.message}`,
    );
  }
}

function prepare(statement: Statement, engine: Engine, tables: Table[]): Prepared {
  const text = queryFor(engine, statement.text);
  // What is in brackets, such as an insert within a `with`, is not the statement's own.
  const words = withoutBrackets(withoutStrings(text));
  const target = /\binsert\s+(?:or\s+\w+\s+)?into\s*(?:\w+\.)?"?(\w+)/.exec(words)?.[1];
  if (target === undefined) return { statement, text, gives: 'rows' };
  if (/\breturning\b/.test(words)) return { statement, text, gives: 'inserted-rows' };
  const hasId = tables.some(
    ({ name, columns }) => name === target && columns.some((each) => each.name === 'id'),
  );
  return { statement, text: hasId ? `${text} returning id` : text, gives: 'id' };
}
