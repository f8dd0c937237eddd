import { readUntilCancelled } from '../body/web-stream.js';

// A longer one may be a file, which is not to be held in memory.
const MAX_WHOLE_BYTES = 16 * 1024 * 1024;

/** The body of a standard `Request`: as bytes, which can be counted and repeated, unless it is a stream. */
export async function bodyOf(
  request: Request,
): Promise<Buffer | AsyncIterable<unknown> | undefined> {
  const { body } = request;
  const copy = body && copyUnlessStreamed(request);
  if (!copy?.body) return body ?? undefined;
  const chunks = readUntilCancelled(copy.body)[Symbol.asyncIterator]();
  const start: Uint8Array[] = [];
  for (let length = 0; length <= MAX_WHOLE_BYTES;) {
    const next = await chunks.next();
    if (next.done) return Buffer.concat(start);
    const bytes = next.value as Uint8Array;
    start.push(bytes);
    length += bytes.length;
  }
  return (async function* (): AsyncGenerator<unknown, void, void> {
    yield* start.splice(0);
    yield* { [Symbol.asyncIterator]: () => chunks };
  })();
}

/** A `Request` shows every body as a stream, but refuses this mode for one that was given as such. */
function copyUnlessStreamed(request: Request): Request | undefined {
  try {
    return new Request(request, { mode: 'no-cors', method: 'POST' });
  } catch {
    return undefined;
  }
}
