export interface Column {
  name: string;
  /** As the table declares it. An expression has none. */
  type: string | undefined;
}

export interface DriverRequest {
  text: string;
  /** Absent for a script, which may hold many statements and gives no rows. */
  values: readonly unknown[] | undefined;
  maxRows: number;
  inTransaction: boolean;
  /** The call rejects with this signal's reason, and what it wrote is rolled back. */
  signal: AbortSignal | undefined;
}

export interface DriverResult {
  columns: Column[];
  rows: unknown[][];
  rowsChanged: number;
  lastRowId: number | bigint | undefined;
}

/** One connection to an engine. It runs requests in the order in which they are made. */
export interface DriverConnection {
  execute(request: DriverRequest): Promise<DriverResult>;
  begin(): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): Promise<void>;
}
