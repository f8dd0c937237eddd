import { isNativeError } from 'node:util/types';

/**
 * A script's errors are of its own realm, where the rest of the process would not know them as
 * such.
 */
export function adopt(thrown: unknown): unknown {
  if (thrown instanceof Error || !isNativeError(thrown)) return thrown;
  const { name, message, stack } = thrown as Error;
  return Object.assign(new Error(message), { name, stack });
}
