import { FerruleError } from '@ferrule/base';
import { readLimits, waitFor } from '@ferrule/base/internal';
import type { WaitOptions } from './options.js';
import type { Settings } from './settings.js';

export function timeoutOf(options: WaitOptions, defaultMs: number): number {
  if (options.timeoutMs === undefined) return defaultMs;
  return readLimits({ timeoutMs: defaultMs }, options).timeoutMs;
}

export function waitForBroker<T>(
  work: Promise<T>,
  { settings }: { settings: Settings },
  options: WaitOptions,
  defaultMs: number,
): Promise<T> {
  const ms = timeoutOf(options, defaultMs);
  const { signal } = options;
  if (ms === Infinity) return signal ? waitFor(work, { signal }) : work;
  const error = (): Error =>
    new FerruleError('MQTT_TIMEOUT', `No answer came within ${ms} ms. The limit is timeoutMs.`);
  return waitFor(work, { signal, timeout: { clock: settings.clock, ms, error } });
}
