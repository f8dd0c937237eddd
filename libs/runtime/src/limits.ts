export interface AppLimits {
  /** What a zip file may hold, unpacked. Default: 256 MiB. */
  maxArchiveBytes: number;
  /** Default: 10,000. */
  maxArchiveEntries: number;
  /** One upload. Default: 1 GiB. */
  maxFileBytes: number;
  /** The rows of one statement. Default: 100,000. */
  maxRows: number;
  /** Default: 30 s. */
  statementTimeoutMs: number;
  /** The monitors of one connection. Default: 1,000. */
  maxMonitors: number;
  /** How long a script, or one of its `onStart` handlers, may take. Default: 30 s. */
  scriptTimeoutMs: number;
}

export const DEFAULT_LIMITS: AppLimits = {
  maxArchiveBytes: 256 * 1024 * 1024,
  maxArchiveEntries: 10_000,
  maxFileBytes: 1024 * 1024 * 1024,
  maxRows: 100_000,
  statementTimeoutMs: 30_000,
  maxMonitors: 1000,
  scriptTimeoutMs: 30_000,
};
