import type { DriverResult } from '../driver.js';

export type SqliteValue = null | number | bigint | string | Uint8Array;

export interface WorkerOptions {
  path: string;
  busyTimeoutMs: number;
}

/** Who wins, when the caller cancels while the worker finishes. Both threads set it atomically. */
export const FATE = { undecided: 0, cancelled: 1, kept: 2 };

export interface StatementRequest {
  op: 'statement';
  text: string;
  values: SqliteValue[];
  kind: 'insert' | 'change' | 'schema' | 'other';
  maxRows: number;
  inTransaction: boolean;
  fate?: Int32Array;
}

export type WorkerRequest =
  | StatementRequest
  | { op: 'script'; text: string; inTransaction: boolean; fate?: Int32Array }
  | { op: 'begin' | 'commit' | 'rollback' | 'close' };

export interface WorkerFailure {
  /** SQLite's own, such as `SQLITE_BUSY`, or one of ours. */
  code: string;
  message: string;
}

/** One for the opening, and then one for each request, in order. */
export type WorkerReply = { result?: DriverResult; failure?: WorkerFailure };
