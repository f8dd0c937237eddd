// Nearly every frame is a whole message without compression. ws does all the other kinds; its
// stream and its events would cost more than the rest of such a message's way through the chain.
const FINAL = 0x80;
const MAX_SHORT_PAYLOAD_BYTES = 125;

/** Up to this length, one copy is cheaper than sending the header as a piece of its own. */
export const MAX_JOINED_BYTES = 4000;

export function isWholeMessage(firstByte: number, opcode: number): boolean {
  return firstByte === (FINAL | opcode);
}

/** Unmasks in place. The mask is the four bytes before `start`. */
export function unmask(bytes: Buffer, start: number, end: number): void {
  const a = bytes[start - 4] as number;
  const b = bytes[start - 3] as number;
  const c = bytes[start - 2] as number;
  const d = bytes[start - 1] as number;
  let i = start;
  for (; i + 3 < end; i += 4) {
    (bytes[i] as number) ^= a;
    (bytes[i + 1] as number) ^= b;
    (bytes[i + 2] as number) ^= c;
    (bytes[i + 3] as number) ^= d;
  }
  for (let key = start - 4; i < end; i++) (bytes[i] as number) ^= bytes[key++] as number;
}

/** A server's frame, for a payload of up to `MAX_JOINED_BYTES`. */
export function joinFrame(opcode: number, payload: Buffer): Buffer {
  const isShort = payload.length <= MAX_SHORT_PAYLOAD_BYTES;
  const start = isShort ? 2 : 4;
  const frame = Buffer.allocUnsafe(start + payload.length);
  frame[0] = FINAL | opcode;
  frame[1] = isShort ? payload.length : MAX_SHORT_PAYLOAD_BYTES + 1;
  if (!isShort) frame.writeUInt16BE(payload.length, 2);
  frame.set(payload, start);
  return frame;
}
