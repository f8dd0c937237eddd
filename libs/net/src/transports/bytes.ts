// Up to this length, a loop copies faster than a call into Node's native code.
const SHORT_BYTES = 128;
// Below this size, one copy of a piece is cheaper than one more entry in a vectored write.
const SMALL_PIECE_BYTES = 4096;

/** Copies `length` bytes. Within one buffer, the two ranges must not overlap. */
export function copyBytes(
  source: Buffer,
  from: number,
  length: number,
  target: Buffer,
  to: number,
): void {
  if (length > SHORT_BYTES) source.copy(target, to, from, from + length);
  else for (let i = 0; i < length; i++) target[to + i] = source[from + i] as number;
}

/** Copies text that is in Latin-1. */
export function copyText(text: string, target: Buffer, to: number): void {
  if (text.length > SHORT_BYTES) target.write(text, to, 'latin1');
  else for (let i = 0; i < text.length; i++) target[to + i] = text.charCodeAt(i);
}

/** Takes bytes out of a buffer that the next read will fill again. */
export function copyOf(buffer: Buffer, offset: number, length: number): Buffer {
  const copy = Buffer.allocUnsafe(length);
  copyBytes(buffer, offset, length, copy, 0);
  return copy;
}

export function areSmall(pieces: readonly Buffer[], bytes: number): boolean {
  return bytes < pieces.length * SMALL_PIECE_BYTES;
}

export function joinInto(target: Buffer, pieces: readonly Buffer[]): Buffer {
  let offset = 0;
  for (const piece of pieces) {
    target.set(piece, offset);
    offset += piece.length;
  }
  return target;
}

/** A small piece that has to wait would keep alive the larger buffer that it is a view of. */
export function joinToWait(pieces: readonly Buffer[], bytes: number): Buffer {
  return joinInto(Buffer.allocUnsafeSlow(bytes), pieces);
}
