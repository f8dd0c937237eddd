import type { DriverResult } from '../driver.js';

export interface WorkerOptions {
  /** The file of the package. */
  koffi: string;
  /** The memory of a `CancelGate`. */
  gate: SharedArrayBuffer;
}

/** A value, and the SQL type that the ODBC driver is to make of it. */
export interface Parameter {
  value: string | Uint8Array | null;
  type: number;
}

export interface Source {
  /** The DBMS, in its own words. */
  name: string;
  version: string;
  /** The connection's one statement handle. */
  statement: bigint;
}

/** What the thread does. It answers each call, in order. */
export interface Calls {
  connect(text: string, timeoutMs: number): Source;
  /** Runs a statement, and gives at most `count` rows. With fewer, the statement is over. */
  start(text: string, parameters: Parameter[], count: number): DriverResult;
  fetch(count: number): DriverResult;
  closeCursor(): void;
  check(text: string): void;
  begin(isolation: number | undefined): void;
  end(isCommit: boolean): void;
  disconnect(): void;
}

export type Call = { [Name in keyof Calls]: [Name, ...Parameters<Calls[Name]>] }[keyof Calls];

export interface Failure {
  sqlState: string;
  message: string;
  /** Whether the connection has ended with it. */
  isLost: boolean;
}

export type Reply = { result: unknown; failure?: undefined } | { failure: Failure };
