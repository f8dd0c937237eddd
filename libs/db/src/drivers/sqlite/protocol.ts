import type { DriverResult, Statement } from '../driver.js';

export type SqliteValue = null | number | bigint | string | Uint8Array;

export interface WorkerOptions {
  path: string;
  pragmas: string[];
  maxCachedStatements: number;
}

/** Who wins, when the caller cancels while the worker finishes. Both threads set it atomically. */
export const FATE = { undecided: 0, cancelled: 1, kept: 2 };

export interface StatementRequest extends Statement {
  op: 'statement';
  values: SqliteValue[];
  maxRows: number;
  fate?: Int32Array;
}

/** The first of a cursor has the statement. */
export interface FetchRequest {
  op: 'fetch';
  start: { text: string; values: SqliteValue[] } | undefined;
  count: number;
  fate?: Int32Array;
}

export type WorkerRequest =
  | StatementRequest
  | FetchRequest
  | { op: 'script' | 'prepare'; text: string }
  | { op: 'beginReadOnly' | 'closeCursor' | 'close' };

export interface WorkerFailure {
  /** SQLite's own, such as `SQLITE_BUSY`, or one of ours. */
  code: string;
  message: string;
}

/** One for the opening, and then one for each request, in order. */
export interface WorkerReply {
  result?: DriverResult | void;
  failure?: WorkerFailure;
  inTransaction?: boolean;
}
