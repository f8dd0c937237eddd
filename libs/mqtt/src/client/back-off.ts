import type { ClientLimits } from './options.js';

/** Doubles with each failure. The jitter keeps a fleet from coming back all at once. */
export function backOffMs(
  failures: number,
  { minReconnectDelayMs, maxReconnectDelayMs }: ClientLimits,
): number {
  return (
    Math.min(minReconnectDelayMs * 2 ** Math.min(failures, 32), maxReconnectDelayMs) *
    (0.5 + Math.random() / 2)
  );
}
