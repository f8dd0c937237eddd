import { setTimeout as sleep } from 'node:timers/promises';

export const TOTAL_BYTES = 2 ** 30;

const PIECE_BYTES = 64 * 1024;
const BYTES_PER_MS = (100 * 2 ** 20) / 1000;
const FIRST_PAUSE_MS = 3000;

/** New memory for each piece, so that whatever holds on to one shows. */
export async function* produce() {
  for (let sent = 0; sent < TOTAL_BYTES; sent += PIECE_BYTES) yield Buffer.alloc(PIECE_BYTES, 1);
}

/** Reads nothing for 3 s, then 100 MiB a second. Gives the count of bytes, as text. */
export async function readSlowly(body) {
  await sleep(FIRST_PAUSE_MS);
  const start = performance.now();
  let count = 0;
  for await (const bytes of body) {
    const aheadMs = (count += bytes.length) / BYTES_PER_MS - (performance.now() - start);
    if (aheadMs > 5) await sleep(aheadMs);
  }
  return String(count);
}
