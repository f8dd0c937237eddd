import { FerruleError } from '@ferrule/base';
import { abortError, Queue, toError } from '@ferrule/base/internal';
import type { DriverCursor, DriverRows } from '../drivers/driver.js';
import { badStatement } from '../error.js';
import type { Lender, PoolSlot, OpenStream } from '../pool/pool-slot.js';
import { endQuery, startQuery } from './diagnostics.js';
import type { Request } from './request.js';
import { copyColumns, toObjects, type Row } from './rows.js';
import { withinLimit } from './time-limit.js';

const MAX_FETCH_SIZE = 1_000_000;

export async function* streamRows(lender: Lender, request: Request): AsyncGenerator<Row, void> {
  const { signal } = request.limits;
  for await (const page of streamPages(lender, request)) {
    for (const row of toObjects(page)) {
      if (signal?.aborted) throw abortError(signal);
      yield row;
    }
  }
}

/** The rows of a cursor, fetched as they are asked for. Leaving the loop closes it. */
export async function* streamPages(
  lender: Lender,
  request: Request,
): AsyncGenerator<DriverRows, void> {
  // Whether its write stands would depend on how far the stream was read.
  if (request.statement.kind !== 'read' && request.statement.kind !== 'other')
    throw badStatement('stream is for statements that read. Use run or all for one that writes.');
  const query = startQuery(request.target, request.statement.text);
  let pages: Pages | undefined;
  try {
    const slot = await withinLimit(request.limits, async (limit) => lender.borrow(limit));
    pages = new Pages(lender, slot, request);
    lender.onStream?.(pages);
    for (let page; (page = await pages.next());) yield page;
  } catch (error) {
    endQuery(query, error);
    throw error;
  } finally {
    await pages?.close();
    endQuery(query);
  }
}

/** A cursor that holds its connection until it has been read, or has to make way. */
class Pages implements OpenStream {
  readonly #lender: Lender;
  readonly #slot: PoolSlot;
  readonly #request: Request;
  readonly #held = new Queue<DriverRows>();
  #cursor: DriverCursor | undefined;
  #isDone = false;
  #failure: Error | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(lender: Lender, slot: PoolSlot, request: Request) {
    this.#lender = lender;
    this.#slot = slot;
    this.#request = request;
  }

  async next(): Promise<DriverRows | undefined> {
    await this.#inTurn(async () => this.#held.length > 0 || this.#isDone || this.#fetch());
    if (this.#failure) throw this.#failure;
    return this.#held.shift();
  }

  makeWay(): void {
    const { maxRows } = this.#request.limits;
    void this.#inTurn(async () => {
      for (let count = 0; !this.#isDone && count <= maxRows;) count += await this.#fetch();
      const message =
        `A statement needed the connection of a stream, and the rest of that is over ${maxRows} ` +
        'rows, too many to hold. Stream on a connection of its own, or raise maxRows.';
      await this.#finish(new FerruleError('DB_TOO_MANY_ROWS', message));
    });
  }

  close(reason?: Error): Promise<void> {
    return this.#inTurn(() => this.#finish(reason));
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const done = this.#last.then(step);
    this.#last = done;
    return done;
  }

  async #fetch(): Promise<number> {
    const { statement, values, limits } = this.#request;
    const count = Math.min(Math.ceil(limits.fetchSize), MAX_FETCH_SIZE);
    try {
      const cursor = (this.#cursor ??= this.#slot.ready().openCursor(statement, values));
      const page = await withinLimit(limits, (signal) => cursor.read(count, signal));
      this.#held.push({ columns: copyColumns(page), rows: page.rows });
      if (page.rows.length < count) await this.#finish(undefined);
      return page.rows.length;
    } catch (error) {
      await this.#finish(toError(error));
      return 0;
    }
  }

  async #finish(failure: Error | undefined): Promise<void> {
    if (this.#isDone) return;
    this.#isDone = true;
    this.#failure = failure;
    // A connection in an unknown state must not serve another statement.
    await this.#cursor?.close().catch((error) => this.#slot.connection.close(toError(error)));
    this.#lender.giveBack(this.#slot);
  }
}
