import type { DriverResult, Statement } from '../driver.js';
import type { NativeFiles } from './native/files.js';
import type { PackedRows } from './packed-rows.js';

export type SqliteValue = null | number | bigint | string | Uint8Array;

export interface WorkerOptions {
  path: string;
  pragmas: string[];
  maxCachedStatements: number;
  nativeFiles: NativeFiles;
  /** The memory of a `StopSwitch`. */
  stop: SharedArrayBuffer;
}

/** Who wins, when the caller cancels while the worker finishes. Both threads set it atomically. */
export const FATE = { undecided: 0, cancelled: 1, kept: 2 };

export interface StatementRequest extends Statement {
  op: 'statement';
  values: SqliteValue[];
  maxRows: number;
  fate?: Int32Array;
}

export interface BatchRequest extends Statement {
  op: 'batch';
  rows: PackedRows;
  /** Otherwise it is one part, inside a transaction that is rolled back if it fails. */
  isWhole?: boolean;
  maxRows: number;
  fate?: Int32Array;
}

/** The first of a cursor has the statement. */
export interface FetchRequest {
  op: 'fetch';
  start: (Statement & { values: SqliteValue[] }) | undefined;
  count: number;
  fate?: Int32Array;
}

export type WorkerRequest = (
  | StatementRequest
  | BatchRequest
  | FetchRequest
  | { op: 'prepare'; text: string; kind: Statement['kind'] }
  | { op: 'script'; text: string }
  | { op: 'beginReadOnly' | 'clearStatements' | 'closeCursor' | 'close' }
) & {
  /** Asks for `clockColumn` in the reply. */
  checksDates?: boolean;
};

export interface WorkerFailure {
  /** SQLite's own, such as `SQLITE_BUSY`, or one of ours. */
  code: string;
  message: string;
  isDiskFull?: boolean;
}

/** One for the opening, and then one for each request, in order. */
export interface WorkerReply {
  result?: DriverResult | void;
  failure?: WorkerFailure;
  inTransaction?: boolean;
  /** A column that SQLite fills with the time, in its own spelling. */
  clockColumn?: string | undefined;
}
