import { badStatement } from '../error.js';
import type { Queryable, QueryResult, RunResult } from './queryable.js';
import type { QueryOptions, RunOptions, StatementOptions, StreamOptions } from './request.js';
import type { Row } from './rows.js';

type Values = readonly unknown[];

/** A statement that the engine has checked. It lives in its connection's cache, like any other. */
export class PreparedStatement implements AsyncDisposable {
  readonly #text: string;
  #session: Queryable | undefined;

  /** @internal */
  constructor(session: Queryable, text: string) {
    this.#session = session;
    this.#text = text;
  }

  async run(values?: Values, options?: RunOptions): Promise<RunResult> {
    return this.#open().run(this.#text, values, options);
  }

  async all<R = Row>(values?: Values, options?: QueryOptions): Promise<R[]> {
    return this.#open().all<R>(this.#text, values, options);
  }

  async one<R = Row>(values?: Values, options?: QueryOptions): Promise<R | undefined> {
    return this.#open().one<R>(this.#text, values, options);
  }

  async query(
    values?: Values,
    options?: QueryOptions,
  ): Promise<QueryResult & Pick<RunResult, 'rowsChanged'>> {
    return this.#open().query(this.#text, values, options);
  }

  stream<R = Row>(values?: Values, options?: StreamOptions): AsyncGenerator<R, void> {
    return this.#open().stream<R>(this.#text, values, options);
  }

  async batch(lists: readonly Values[], options?: StatementOptions): Promise<RunResult> {
    return this.#open().batch(this.#text, lists, options);
  }

  async close(): Promise<void> {
    this.#session = undefined;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #open(): Queryable {
    if (this.#session) return this.#session;
    throw badStatement('The prepared statement has been closed.');
  }
}
