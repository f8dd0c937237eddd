/** Joins a stream into one buffer, or throws once it is longer than `maxBytes`. */
export async function readWhole(
  stream: AsyncIterable<Buffer>,
  maxBytes: number,
  tooLarge: () => Error,
): Promise<Buffer> {
  let whole: Buffer = Buffer.alloc(0);
  let length = 0;
  for await (const bytes of stream) {
    if (length + bytes.length > maxBytes) throw tooLarge();
    whole = length === 0 ? bytes : append(whole, length, bytes);
    length += bytes.length;
  }
  return whole.subarray(0, length);
}

/** Copies as it goes, since a list of tiny chunks would take far more memory than their bytes. */
function append(whole: Buffer, length: number, bytes: Buffer): Buffer {
  const needed = length + bytes.length;
  const target =
    needed > whole.length ? Buffer.concat([whole.subarray(0, length)], needed + length) : whole;
  bytes.copy(target, length);
  return target;
}
