const MAX_BYTES = 64 * 1024;
// Longer runs of digits could overflow a number.
const MAX_RUN = 40;
const SPACE = 0x20;
const QUOTE = 0x22;
const DOT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const LETTER_E = 0x65;

const scratch = Buffer.alloc(MAX_BYTES);

/**
 * A payload without the digits of its values. A topic's payloads mostly differ in nothing
 * else, and then have the same fields, which saves parsing them. Some have no shape.
 */
export function shapeOf(payload: Buffer): string | undefined {
  if (payload.length > MAX_BYTES) return undefined;
  let length = 0;
  let place: 'outside' | 'name' | 'text' = 'outside';
  let previous = 0;
  let run = 0;
  for (let i = 0; i < payload.length; i++) {
    const byte = payload[i] as number;
    const isDigit = byte >= ZERO && byte <= NINE;
    if (place !== 'name' && (isDigit || (byte === DOT && run > 0 && place === 'outside'))) {
      if (++run > MAX_RUN) return undefined;
      if (run === 1) scratch[length++] = ZERO;
      continue;
    }
    // An exponent may overflow, and an escape may hide anything.
    if (byte === BACKSLASH || ((run > 0 || previous === DOT) && (byte | 32) === LETTER_E))
      return undefined;
    if (byte === QUOTE)
      place = place !== 'outside' ? 'outside' : previous === COLON ? 'text' : 'name';
    if (byte !== SPACE) previous = byte;
    run = 0;
    scratch[length++] = byte;
  }
  return scratch.toString('latin1', 0, length);
}
