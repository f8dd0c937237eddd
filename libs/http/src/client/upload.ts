import { lengthMismatch, toBuffer } from '../body/content.js';
import type { OutgoingBody } from './outgoing-body.js';

// A long piece leaves in slices, so that it never nears the connection's cap.
const SLICE_BYTES = 64 * 1024;

/** Sends a body no faster than the server reads it. `write` gives a promise when there is no room. */
export async function upload(
  body: OutgoingBody,
  write: (bytes: Buffer) => Promise<void> | undefined,
  onProgress: () => void,
): Promise<void> {
  let sentBytes = 0;
  for await (const chunk of body.open()) {
    const bytes = toBuffer(chunk);
    if ((sentBytes += bytes.length) > (body.length ?? Infinity)) throw lengthMismatch();
    for (let offset = 0; offset < bytes.length; offset += SLICE_BYTES) {
      const room = write(bytes.subarray(offset, offset + SLICE_BYTES));
      if (room) await room;
      onProgress();
    }
  }
  if (sentBytes !== (body.length ?? sentBytes)) throw lengthMismatch();
}
