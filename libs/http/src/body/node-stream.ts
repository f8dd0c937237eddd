import type { Readable } from 'node:stream';

const keepForReader = (): void => {};

/**
 * A Node stream that fails before it is read would end the process. After this, reading it gives
 * the error. Returns the stream, unless the value is none or was claimed before.
 */
export function claimNodeStream(value: unknown): Readable | undefined {
  const stream = value as Partial<Readable> | null | undefined;
  if (typeof stream?.pipe !== 'function' || typeof stream.destroy !== 'function') return undefined;
  if (stream.listeners?.('error').includes(keepForReader)) return undefined;
  return stream.on?.('error', keepForReader);
}
