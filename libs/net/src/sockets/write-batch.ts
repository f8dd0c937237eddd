import type { Writable } from 'node:stream';

// Below this size, one copy of a piece is cheaper than one more entry in a vectored write.
const SMALL_PIECE_BYTES = 4096;

/** Writes the pieces with one system call. `done` runs when the stream has passed them all on. */
export function writeBatch(
  stream: Writable,
  pieces: readonly Buffer[],
  bytes: number,
  done: (() => void) | undefined,
): void {
  const isSmall = bytes < pieces.length * SMALL_PIECE_BYTES;
  // A small piece that has to wait would keep alive the larger buffer that it is a view of.
  if (isSmall && stream.writableLength > 0)
    stream.write(join(pieces, Buffer.allocUnsafeSlow(bytes)), done);
  else if (pieces.length === 1) stream.write(pieces[0], done);
  else if (isSmall) stream.write(join(pieces, Buffer.allocUnsafe(bytes)), done);
  else {
    stream.cork();
    pieces.forEach((piece, i) => stream.write(piece, i === pieces.length - 1 ? done : undefined));
    stream.uncork();
  }
}

function join(pieces: readonly Buffer[], target: Buffer): Buffer {
  let offset = 0;
  for (const piece of pieces) {
    target.set(piece, offset);
    offset += piece.length;
  }
  return target;
}
