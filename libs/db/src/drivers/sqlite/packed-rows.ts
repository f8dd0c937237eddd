import type { SqliteValue } from './protocol.js';

// Enough to make a round trip cheap, and little enough not to stall the event loop.
const MAX_VALUES = 8192;
const MAX_BYTES = 1024 * 1024;

/** Lists of values, laid flat: a thread copies arrays and buffers one by one, which is slow. */
export interface PackedRows {
  count: number;
  /** With its length in the place of each blob, and nothing where a value repeats the row before. */
  values: (SqliteValue | undefined)[];
  blobPlaces: number[];
  blobs: Uint8Array<ArrayBuffer>;
}

/** Packs lists from `start` on, until the pack is full. */
export function packRows(
  lists: readonly (readonly unknown[])[],
  start: number,
  convert: (value: unknown, index: number) => SqliteValue,
): PackedRows {
  const values: PackedRows['values'] = [];
  const blobPlaces: number[] = [];
  const parts: Uint8Array[] = [];
  let blobBytes = 0;
  let characters = 0;
  let count = 0;
  let earlier: readonly unknown[] | undefined;
  while (start + count < lists.length && Math.max(count, values.length) < MAX_VALUES) {
    const list = lists[start + count++] as readonly unknown[];
    for (let i = 0; i < list.length; i++) {
      const given = list[i];
      if (given instanceof Uint8Array) {
        blobPlaces.push(values.length);
        parts.push(given);
        blobBytes += given.length;
        values.push(given.length);
      } else if (earlier && given === earlier[i]) values.push(undefined);
      else {
        const value = convert(given, i);
        if (typeof value === 'string') characters += value.length;
        values.push(value);
      }
    }
    earlier = list;
    if (blobBytes + characters >= MAX_BYTES) break;
  }
  const blobs = new Uint8Array(blobBytes);
  let offset = 0;
  for (const part of parts) {
    blobs.set(part, offset);
    offset += part.length;
  }
  return { count, values, blobPlaces, blobs };
}

/** Each row is valid until the one after the next is taken. */
export function* unpackRows(rows: PackedRows): Generator<SqliteValue[], void> {
  const { count, values, blobPlaces, blobs } = rows;
  let offset = 0;
  for (const place of blobPlaces) {
    const length = values[place] as number;
    values[place] = new Uint8Array(blobs.buffer, offset, length);
    offset += length;
  }
  const width = values.length / (count || 1);
  const both = [0, 1].map(() => new Array<SqliteValue>(width).fill(null));
  for (let n = 0; n < count; n++) {
    const row = both[n & 1] as SqliteValue[];
    const earlier = both[(n + 1) & 1] as SqliteValue[];
    for (let i = 0; i < width; i++) {
      const value = values[n * width + i];
      row[i] = value === undefined ? (earlier[i] as SqliteValue) : value;
    }
    yield row;
  }
}
