export interface CloseOptions {
  /** How long running work may take before it is cut off. Default: 5 s. */
  graceMs?: number;
}

export const DEFAULT_GRACE_MS = 5000;
