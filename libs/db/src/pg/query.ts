import pg from 'pg';
import type { PostgresConnection } from '../drivers/postgres/connection.js';
import type { Guest } from '../drivers/postgres/guest.js';
import { badStatement, DatabaseError } from '../error.js';
import type { Session } from '../sessions/session.js';
import { completeQuery, startQuery } from '../statements/diagnostics.js';
import type { Limits } from '../statements/request.js';
import type { Callback } from './callbacks.js';

export interface QueryConfig extends pg.QueryConfig {
  signal?: AbortSignal | undefined;
  query_timeout?: number | undefined;
  callback?: Callback<unknown> | undefined;
}

export type QueryArguments = [
  query: string | QueryConfig | Submittable,
  values?: unknown[] | Callback<unknown>,
  callback?: Callback<unknown>,
];

/** A cursor, a stream or a copy, from one of pg's companion packages. */
export interface Submittable extends Guest {
  callback?: Callback<unknown> | undefined;
  cursor?: { text?: string };
  _result?: { _types?: unknown };
}

export function isSubmittable(query: unknown): query is Submittable {
  return typeof (query as Partial<Submittable> | undefined)?.submit === 'function';
}

export function callbackOf([query, values, callback]: QueryArguments):
  Callback<unknown> | undefined {
  return callback ?? (typeof values === 'function' ? values : (query as QueryConfig)?.callback);
}

export function configOf([query, values]: QueryArguments): QueryConfig {
  if (query === null || query === undefined) throw badStatement('query needs a text or a config.');
  const given = (typeof query === 'string' ? { text: query } : query) as QueryConfig;
  // Template tags such as sql-template-strings have their text in a getter, which a copy loses.
  const { text, name } = given;
  return {
    ...given,
    text,
    name,
    values: values && typeof values !== 'function' ? values : given.values,
  };
}

/** pg's own code writes the values and reads the rows, so both are as they are there. */
export async function runQuery(session: Session, config: QueryConfig): Promise<unknown> {
  const { signal, query_timeout: timeoutMs } = config;
  const limits = session.reader.limits('query', { signal, timeoutMs: timeoutMs || undefined });
  let outcome: { error: Error | null | undefined; result: unknown } | undefined;
  const callback: Callback<unknown> = (error, result) => void (outcome ??= { error, result });
  // With `rows`, pg fetches the same result in parts, and never ends one that fails.
  const query = new pg.Query({ ...config, rows: undefined, callback } as pg.QueryConfig);
  // By the time that its rows have been counted, a write has been committed.
  const maxRows = /\breturning\b/i.test(config.text) ? Infinity : limits.maxRows;
  try {
    await host(session, query as unknown as Submittable, { ...limits, maxRows });
  } catch (error) {
    throw asPgError(error);
  }
  if (outcome?.error) throw outcome.error;
  return outcome?.result;
}

/** Its reader sets its pace, so it has no limits of time or rows. */
export async function runSubmittable(session: Session, submittable: Submittable): Promise<void> {
  const { handleError } = submittable;
  let hasHeard = false;
  submittable.handleError = (...given) => {
    hasHeard = true;
    handleError.apply(submittable, given);
  };
  await host(session, submittable, { timeoutMs: Infinity, maxRows: Infinity }).catch(
    (error: Error) => hasHeard || submittable.handleError(error),
  );
}

function host(
  session: Session,
  guest: Submittable,
  limits: Omit<Limits, 'fetchSize'>,
): Promise<void> {
  const text = String(guest.text ?? guest.cursor?.text ?? '');
  return completeQuery(startQuery(session.reader.target, text), () =>
    session.use(limits, (slot, signal) => {
      const connection = slot.ready() as PostgresConnection;
      // This is how a client's setTypeParser reaches a query.
      if (guest._result) guest._result._types ??= connection.native;
      return connection.host(guest, text, limits.maxRows, signal);
    }),
  );
}

/** Programs that expect pg look for the SQLSTATE in `code`, and for `constraint` and the like. */
export function asPgError(error: unknown): unknown {
  const isServers = error instanceof DatabaseError && error.cause instanceof pg.DatabaseError;
  return isServers ? error.cause : error;
}
