import type { Logger } from '@ferrule/base';
import { readLimits, warnOfUnknownOptions, type DatabaseDetails } from '@ferrule/base/internal';
import type { Dialect } from '../drivers/driver.js';
import { unwrapCustom } from '../drivers/postgres/parameters.js';
import { badParameters } from '../error.js';
import { Lru } from '../lru.js';
import { optionsOf } from '../option-names.js';
import type { StatementLimits } from '../options.js';
import { checkText, Sql } from './sql.js';
import { parseStatement, type ParsedStatement } from './text.js';
import { checkValue } from './values.js';

export interface StatementOptions {
  /** Cancels the statement, on the server too. */
  signal?: AbortSignal;
  /** Counts the wait for a connection too. For a stream, it limits each fetch. */
  timeoutMs?: number;
  /** More rows than this are an error. Default: 1,000,000. */
  maxRows?: number;
}

export interface RunOptions extends StatementOptions {
  /** On PostgreSQL and Oracle, `lastRowId` is then the value that the statement took from it. */
  sequence?: string;
}

export interface QueryOptions extends StatementOptions {
  /** Gives the first `maxRows` rows, instead of an error if there are more. */
  truncate?: boolean;
}

export interface StreamOptions extends StatementOptions {
  /** How many rows are fetched at a time. Default: 1,000. */
  fetchSize?: number;
}

export type WaitOptions = Pick<StatementOptions, 'signal' | 'timeoutMs'>;

export type StatementArguments<Options = StatementOptions> =
  | [statement: Sql, options?: Options]
  | [text: string, values?: readonly unknown[], options?: Options];

type AnyOptions = RunOptions & QueryOptions & StreamOptions;

export type Limits = StatementLimits & {
  signal?: AbortSignal | undefined;
  sequence?: string | undefined;
  truncate?: boolean | undefined;
};

export interface Request {
  target: DatabaseDetails;
  statement: ParsedStatement;
  values: readonly unknown[];
  limits: Limits;
}

const MAX_PARSED_STATEMENTS = 1000;

/** Turns what callers pass into checked requests. A database and its sessions share one. */
export class RequestReader {
  readonly dialect: Dialect;
  readonly target: DatabaseDetails;
  readonly log: Logger | undefined;
  readonly #limits: StatementLimits;
  readonly #parsed = new Lru<ParsedStatement>(MAX_PARSED_STATEMENTS);

  constructor(
    dialect: Dialect,
    target: DatabaseDetails,
    limits: StatementLimits,
    log: Logger | undefined,
  ) {
    this.target = target;
    this.dialect = dialect;
    this.log = log;
    this.#limits = limits;
  }

  /** `taker` is the method that was called. */
  read(taker: string, [first, second, third]: StatementArguments<AnyOptions>): Request {
    const isTagged = first instanceof Sql;
    if (isTagged && Array.isArray(second) && second.length > 0) throw misplacedValues();
    const statement = this.parse(first);
    return {
      target: this.target,
      statement,
      values: this.bind(statement, isTagged ? first.values : (second ?? [])),
      limits: this.limits(
        taker,
        third ?? (isTagged ? (second as AnyOptions | undefined) : undefined),
      ),
    };
  }

  parse(text: string | Sql): ParsedStatement {
    const marked = text instanceof Sql ? text.text : checkText(text);
    let statement = this.#parsed.get(marked);
    if (!statement) this.#parsed.set(marked, (statement = parseStatement(marked, this.dialect)));
    return statement;
  }

  /** A copy of the list, which its owner may fill again while the statement waits for its turn. */
  bind({ valueCount, order }: ParsedStatement, given: unknown): readonly unknown[] {
    if (!Array.isArray(given)) throw misplacedValues();
    const values = (given as unknown[]).slice();
    if (values.length !== valueCount) {
      const takes = `The statement takes ${valueCount} value${valueCount === 1 ? '' : 's'}`;
      throw badParameters(`${takes}, but was given ${values.length}.`);
    }
    const isPostgres = this.dialect.syntax === 'postgresql';
    for (let i = 0; i < valueCount; i++) {
      if (isPostgres) values[i] = unwrapCustom(values[i]);
      checkValue(values[i], i);
    }
    return order ? order.map((index) => values[index]) : values;
  }

  limits(taker: string, options: AnyOptions | undefined): Limits {
    if (!options) return this.#limits;
    warnOfUnknownOptions<StatementOptions>(taker, options, optionsOf(taker));
    const { signal, sequence, truncate } = options;
    return { ...readLimits(this.#limits, options), signal, sequence, truncate };
  }

  get defaultMaxRows(): number {
    return this.#limits.maxRows;
  }
}

function misplacedValues(): Error {
  return badParameters('Give values in an array after the text, or inside sql`…`.');
}
