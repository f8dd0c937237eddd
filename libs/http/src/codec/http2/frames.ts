import { FerruleError } from '@ferrule/base';

/** RFC 9113, 6. */
export const FRAME = {
  data: 0,
  headers: 1,
  priority: 2,
  reset: 3,
  settings: 4,
  pushPromise: 5,
  ping: 6,
  goAway: 7,
  windowUpdate: 8,
  continuation: 9,
} as const;

export const FLAG = {
  endStream: 0x1,
  ack: 0x1,
  endHeaders: 0x4,
  padded: 0x8,
  priority: 0x20,
} as const;

/** RFC 9113, 7. Each name stands at its number. */
export const ERROR_NAMES = [
  'no-error',
  'protocol-error',
  'internal-error',
  'flow-control-error',
  'settings-timeout',
  'stream-closed',
  'frame-size-error',
  'refused-stream',
  'cancel',
  'compression-error',
  'connect-error',
  'enhance-your-calm',
  'inadequate-security',
  'http-1.1-required',
] as const;

export type ErrorName = (typeof ERROR_NAMES)[number];

export const FRAME_HEAD_BYTES = 9;
/** The size that every peer takes. Larger frames would only delay other streams. */
export const MAX_PAYLOAD_BYTES = 16_384;
export const FIRST_WINDOW_BYTES = 65_535;
export const MAX_WINDOW_BYTES = 2 ** 31 - 1;

/** What a peer has done that ends its whole connection. */
export class Http2Violation extends FerruleError {
  readonly errorName: ErrorName;

  constructor(errorName: ErrorName, message: string) {
    super('HTTP_PROTOCOL_VIOLATION', message);
    this.errorName = errorName;
  }
}

export function encodeFrame(
  type: number,
  flags: number,
  id: number,
  payload: ArrayLike<number>,
): Buffer {
  const frame = Buffer.allocUnsafe(FRAME_HEAD_BYTES + payload.length);
  frame.writeUInt32BE(payload.length * 0x100 + type);
  frame[4] = flags;
  frame.writeUInt32BE(id, 5);
  frame.set(payload, FRAME_HEAD_BYTES);
  return frame;
}

export function uint32s(...numbers: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 * numbers.length);
  numbers.forEach((number, index) => bytes.writeUInt32BE(number, 4 * index));
  return bytes;
}

/** The settings of RFC 9113, 6.5.2 in which a server differs from the defaults. */
export function encodeSettings(maxStreams: number, maxFieldBytes: number): Buffer {
  const entry = (id: number, value: number): Buffer =>
    uint32s(id, Math.min(Math.ceil(value), MAX_WINDOW_BYTES)).subarray(2);
  return encodeFrame(
    FRAME.settings,
    0,
    0,
    Buffer.concat([entry(3, maxStreams), entry(6, maxFieldBytes)]),
  );
}
