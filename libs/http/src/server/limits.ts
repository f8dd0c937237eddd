export interface HttpLimits {
  /** The request line and its fields together. Default: 32 KiB. */
  maxHeadBytes: number;
  /** Default: 200. */
  maxHeaderFields: number;
  /** From the first byte of a head to its last. Default: 30 s. */
  headTimeoutMs: number;
  /** A body that is read whole. Default: 10 MiB. */
  maxBodyBytes: number;
  /** All the time that such a body may take. Default: 5 minutes. */
  bodyTimeoutMs: number;
  /** How long a body may stand still, in either direction. Default: 60 s. */
  bodyIdleTimeoutMs: number;
  /** How long a connection waits for its next request. Default: 75 s. */
  keepAliveTimeoutMs: number;
  /** Default: 128. */
  maxJsonDepth: number;
}

export const DEFAULT_LIMITS: HttpLimits = {
  maxHeadBytes: 32 * 1024,
  maxHeaderFields: 200,
  headTimeoutMs: 30_000,
  maxBodyBytes: 10 * 1024 * 1024,
  bodyTimeoutMs: 300_000,
  bodyIdleTimeoutMs: 60_000,
  keepAliveTimeoutMs: 75_000,
  maxJsonDepth: 128,
};
