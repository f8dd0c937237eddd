import { backOffMs as between } from '@ferrule/base/internal';
import type { ClientLimits } from './options.js';

export function backOffMs(failures: number, limits: ClientLimits): number {
  return between(failures, limits.minReconnectDelayMs, limits.maxReconnectDelayMs);
}
