import { FerruleError } from '@ferrule/base';
import { abortError, readLimits, systemClock } from '@ferrule/base/internal';
import type { Column, DriverRequest, DriverResult } from './driver.js';
import { Sql } from './sql.js';

export type Row = Record<string, unknown>;

export interface StatementOptions {
  /** A statement that is reported as cancelled has changed nothing. */
  signal?: AbortSignal;
  timeoutMs?: number;
  /** More rows than this are an error. Default: 1,000,000. */
  maxRows?: number;
}

export interface RunResult {
  rowsChanged: number;
  /** Of the last row that this statement inserted. */
  lastRowId: number | bigint | undefined;
}

export interface QueryResult {
  columns: Column[];
  rows: unknown[][];
}

type Statement =
  | [statement: Sql, options?: StatementOptions]
  | [text: string, values?: readonly unknown[], options?: StatementOptions];

export type Execute = (request: Omit<DriverRequest, 'inTransaction'>) => Promise<DriverResult>;

const DEFAULTS = { maxRows: 1_000_000, timeoutMs: Infinity };

/** The ways to run a statement, on a database or in a transaction. Placeholders are `?` or `$1`. */
export class Queryable {
  readonly #execute: Execute;

  /** @internal */
  constructor(execute: Execute) {
    this.#execute = execute;
  }

  /** Runs a script of any number of statements, without values. */
  async exec(script: string | Sql, options: StatementOptions = {}): Promise<void> {
    if (Array.isArray(options) || (script instanceof Sql && script.values.length > 0)) {
      throw new FerruleError(
        'DB_BAD_PARAMETERS',
        'exec takes no values. Use run for a statement that has some.',
      );
    }
    await this.#send(script instanceof Sql ? script.text : script, undefined, options);
  }

  async run(...statement: Statement): Promise<RunResult> {
    const { rowsChanged, lastRowId } = await this.#run(statement);
    return { rowsChanged, lastRowId };
  }

  async all<R = Row>(...statement: Statement): Promise<R[]> {
    return toObjects(await this.#run(statement)) as R[];
  }

  /** The only row, or `undefined` if there is none. Several are an error. */
  async one<R = Row>(...statement: Statement): Promise<R | undefined> {
    return toObjects(await this.#run(statement, 1))[0] as R | undefined;
  }

  /** Rows as arrays, for when column names repeat or are not known. */
  async query(...statement: Statement): Promise<QueryResult> {
    const { columns, rows } = await this.#run(statement);
    return { columns, rows };
  }

  #run([first, second, third]: Statement, maxRows?: number): Promise<DriverResult> {
    const isTagged = first instanceof Sql;
    const values = isTagged ? first.values : (second ?? []);
    if (!Array.isArray(values) || (isTagged && Array.isArray(second) && second.length > 0)) {
      throw new FerruleError(
        'DB_BAD_PARAMETERS',
        'Give values in an array after the text, or inside sql`…`.',
      );
    }
    const options = third ?? (isTagged ? (second as StatementOptions | undefined) : undefined);
    return this.#send(
      isTagged ? first.text : first,
      values,
      maxRows ? { ...options, maxRows } : (options ?? {}),
    );
  }

  async #send(
    text: string,
    values: readonly unknown[] | undefined,
    options: StatementOptions,
  ): Promise<DriverResult> {
    if (typeof text !== 'string' || text.includes('\0')) {
      throw new FerruleError('DB_BAD_STATEMENT', 'A statement is sql`…`, or a string without NUL.');
    }
    const { maxRows, timeoutMs } = readLimits(DEFAULTS, options);
    const { signal } = options;
    if (signal?.aborted) throw abortError(signal);
    if (!signal && timeoutMs === Infinity) return this.#execute({ text, values, maxRows, signal });

    const canceller = new AbortController();
    const onAbort = (): void => signal && canceller.abort(abortError(signal));
    const timer = systemClock.setTimer(timeoutMs, () =>
      canceller.abort(
        new FerruleError('DB_TIMEOUT', `The statement did not finish within ${timeoutMs} ms.`),
      ),
    );
    signal?.addEventListener('abort', onAbort);
    try {
      return await this.#execute({ text, values, maxRows, signal: canceller.signal });
    } finally {
      timer.cancel();
      signal?.removeEventListener('abort', onAbort);
    }
  }
}

function toObjects({ columns, rows }: DriverResult): Row[] {
  return rows.map((row) => Object.fromEntries(columns.map(({ name }, i) => [name, row[i]])));
}
