/** The result of `work`, or `{ refused: code }`. An error without a code of ours is thrown on. */
export function orRefusal(work) {
  try {
    return work();
  } catch (error) {
    const isOurs = /^[A-Z][A-Z_]+$/.test(error.code) && !error.code.startsWith('ERR_');
    if (isOurs) return { refused: error.code };
    throw error;
  }
}

/** What a codec emits when the bytes arrive in reads of `size`. A refusal is the last item. */
export function decodeInPieces(codec, bytes, size = bytes.length) {
  const emitted = [];
  codec.above = { onData: (message) => emitted.push(message), onOpen() {}, onEnd() {} };
  const refusal = orRefusal(() => {
    for (let at = 0; at < bytes.length; at += size)
      codec.onData(Buffer.from(bytes.subarray(at, at + size)));
    codec.onEnd();
  });
  return refusal ? [...emitted, refusal] : emitted;
}
