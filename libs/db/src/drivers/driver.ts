import type { Logger } from '@ferrule/base';
import type { AdapterEntry, TlsOptions } from '@ferrule/net';
import type { Settings } from '../address/settings.js';

/** Teaches `openDatabase` an engine. */
export interface Driver {
  readonly dialect: Dialect;
  /** Fills in what the connection string leaves out, before the options are laid over it. */
  addDefaults?(settings: Settings): void;
  /** Takes the settings that it knows. Any that are left are then refused as unknown. */
  configure(settings: Settings, context: DriverContext): Connector;
}

/** How an engine's SQL is written. What is left out follows the standard. */
export interface Dialect {
  readonly engine: string;
  /** What stands before the number of a value, such as `$`. Default: each value is a bare `?`. */
  readonly placeholder?: string;
  /** Whose strings, names and comments the engine has beside the standard ones. */
  readonly syntax?: 'sqlite' | 'postgresql' | 'mysql' | 'oracle';
  /** Default: 65,535. */
  readonly maxValues?: number;
  /** The text of a `Date` in a literal, if the connection string chooses it. */
  readonly writeDate?: (date: Date) => string;
}

export interface DriverContext {
  adapters: readonly AdapterEntry[];
  tls: TlsOptions | undefined;
  connectTimeoutMs: number;
  acquireTimeoutMs: number;
  /** For each connection. With 0, nothing stays prepared. */
  maxCachedStatements: number;
  log: Logger;
}

export interface Connector {
  /** Names the database in messages, so it holds no password. */
  readonly name: string;
  /** Replaces the driver's, where the settings change how SQL is written. */
  readonly dialect?: Dialect;
  /** Defaults that suit the engine better than the usual ones. */
  readonly pool?: { max?: number; maxLifetimeMs?: number; checkAfterMs?: number };
  /** Set if a second connection would see another database. */
  readonly isSolitary?: boolean;
  connect(events: ConnectionEvents, signal: AbortSignal): Promise<DriverConnection>;
}

export interface ConnectionEvents {
  onClose(): void;
  onNotification?(channel: string, payload: string): void;
}

/** One connection to an engine. It is asked for one thing at a time. */
export interface DriverConnection {
  readonly version: string;
  readonly native: unknown;
  readonly isOpen: boolean;
  readonly inTransaction: boolean;
  /** Set if it may be given further statements while one runs, and keeps their order. */
  readonly canPipeline?: boolean;
  execute(request: DriverRequest): Promise<DriverResult>;
  /** Runs a statement for each list of values, in a transaction that the caller ends. */
  batch?(
    request: Omit<DriverRequest, 'values'>,
    lists: readonly (readonly unknown[])[],
  ): Promise<Pick<DriverResult, 'rowsChanged' | 'lastRowId'>>;
  /** Runs any number of statements, without values or rows. */
  script(text: string, signal?: AbortSignal): Promise<void>;
  /** Has the engine check a statement, and keep it ready. */
  prepare(statement: Statement): Promise<void>;
  /** Drops the statements that it keeps ready. */
  clearStatements?(): void | Promise<void>;
  /** The statement starts with the first read. */
  openCursor(statement: Statement, values: readonly unknown[]): DriverCursor;
  begin(options: TransactionOptions): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  ping(): Promise<void>;
  keepProcessAlive?(keep: boolean): void;
  /** Never rejects. With an error, it does not wait for the work in hand, which fails with that. */
  close(error?: Error): Promise<void>;
}

export interface Statement {
  /** With the engine's own placeholders. */
  readonly text: string;
  readonly kind: 'read' | 'insert' | 'change' | 'schema' | 'other';
  /** Whether it both writes and gives rows. */
  readonly isReturning: boolean;
}

export interface DriverRequest {
  statement: Statement;
  /** Each is null, a string, number, bigint, boolean, Date or Uint8Array, or plain JSON data. */
  values: readonly unknown[];
  /** With more rows the call rejects, and what it wrote is rolled back. */
  maxRows: number;
  /** The call rejects with this signal's reason, and what it wrote is rolled back. */
  signal: AbortSignal | undefined;
}

export interface Column {
  name: string;
  /** In the engine's own words. On SQLite, an expression has none. */
  type: string | undefined;
}

export interface DriverRows {
  columns: Column[];
  rows: unknown[][];
}

export interface DriverResult extends DriverRows {
  rowsChanged: number;
  lastRowId: number | bigint | undefined;
}

export interface DriverCursor {
  /** Fewer rows than `count` mean that these are the last. */
  read(count: number, signal: AbortSignal | undefined): Promise<DriverRows>;
  close(): Promise<void>;
}

export type Isolation =
  | 'read uncommitted'
  | 'read committed'
  | 'repeatable read'
  | 'serializable'
  | 'deferred'
  | 'immediate'
  | 'exclusive';

export interface TransactionOptions {
  /** The last three are SQLite's ways to lock. An engine that lacks a level uses a stricter one. */
  isolation?: Isolation;
  readOnly?: boolean;
  /** Gives up waiting for the transaction to start. */
  signal?: AbortSignal;
}
