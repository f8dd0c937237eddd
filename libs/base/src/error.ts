/** The error of every Ferrule library. `code` is stable; the message says what to do. */
export class FerruleError extends Error {
  override name = 'FerruleError';
  readonly code: string;

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Anything can be thrown, but a connection closes with an `Error`. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  const what = typeof thrown === 'string' ? thrown : `A value of type ${typeof thrown} was thrown.`;
  return new Error(what, { cause: thrown });
}

export function abortError(signal: AbortSignal): FerruleError {
  return new FerruleError('ABORTED', 'The operation was aborted by its signal.', {
    cause: signal.reason,
  });
}
