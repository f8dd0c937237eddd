/** A standard stream that reads its source only when it is read itself. */
export function toWebStream(
  source: AsyncIterable<Buffer>,
  onCancel?: () => void,
): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const next = await chunks.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      cancel() {
        onCancel?.();
        chunks.return?.().catch(() => {});
      },
    },
    { highWaterMark: 0 },
  );
}

/** Unlike a standard stream's own iterator, this one can be stopped while it waits. */
export function readUntilCancelled(stream: ReadableStream<unknown>): AsyncIterable<unknown> {
  const reader = stream.getReader();
  const iterator: AsyncIterator<unknown> = {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}
