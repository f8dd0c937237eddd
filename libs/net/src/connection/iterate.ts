import type { Connection } from './connection.js';

/** Reads one message at a time, so that what the loop has not asked for stays in the chain. */
export async function* iterate<T>(connection: Connection<T, never>): AsyncGenerator<T, void, void> {
  let next: { message: T; done(): void } | undefined;
  let ending: { error: Error | undefined } | undefined;
  let wake: (() => void) | undefined;
  const finish = (error?: Error): void => {
    ending ??= { error };
    wake?.();
  };
  const stop = connection.listen({
    onData: (message) =>
      new Promise<void>((done) => {
        next = { message, done };
        wake?.();
      }),
    onEnd: finish,
    onClose: finish,
  });
  try {
    for (;;) {
      if (next) {
        yield next.message;
        next.done();
        next = undefined;
      } else if (ending?.error) throw ending.error;
      else if (ending) return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    stop();
    next?.done();
  }
}
