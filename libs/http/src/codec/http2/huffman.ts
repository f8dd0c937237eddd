import { Http2Violation } from './frames.js';

const END = 256;

// RFC 7541, appendix B, by the length of the code. The code is canonical, so that defines it.
const SYMBOLS: Readonly<Record<number, string | number[]>> = {
  5: '012aceiost',
  6: ' %-./3456789=A_bdfghlmnpru',
  7: ':BCDEFGHIJKLMNOPQRSTUVWYjkqvwxyz',
  8: '&*,;XZ',
  10: '!"()?',
  11: "'+|",
  12: '#>',
  13: '\0$@[]~',
  14: '^}',
  15: '<`{',
  19: [92, 195, 208],
  20: [128, 130, 131, 162, 184, 194, 224, 226],
  21: [153, 161, 167, 172, 176, 177, 179, 209, 216, 217, 227, 229, 230],
  22: [
    129, 132, 133, 134, 136, 146, 154, 156, 160, 163, 164, 169, 170, 173, 178, 181, 185, 186, 187,
    189, 190, 196, 198, 228, 232, 233,
  ],
  23: [
    1, 135, 137, 138, 139, 140, 141, 143, 147, 149, 150, 151, 152, 155, 157, 158, 165, 166, 168,
    174, 175, 180, 182, 183, 188, 191, 197, 231, 239,
  ],
  24: [9, 142, 144, 145, 148, 159, 171, 206, 215, 225, 236, 237],
  25: [199, 207, 234, 235],
  26: [192, 193, 200, 201, 202, 205, 210, 213, 218, 219, 238, 240, 242, 243, 255],
  27: [
    203, 204, 211, 212, 214, 221, 222, 223, 241, 244, 245, 246, 247, 248, 250, 251, 252, 253, 254,
  ],
  28: [
    2, 3, 4, 5, 6, 7, 8, 11, 12, 14, 15, 16, 17, 18, 19, 20, 21, 23, 24, 25, 26, 27, 28, 29, 30, 31,
    127, 220, 249,
  ],
  30: [10, 13, 22, END],
};

/** The codes of one length, which run from `first` to before `end`. */
interface CodeRange {
  bits: number;
  first: number;
  end: number;
  symbols: number[];
}

const RANGES: CodeRange[] = [];
for (const [length, listed] of Object.entries(SYMBOLS)) {
  const bits = Number(length);
  const shorter = RANGES.at(-1);
  const first = shorter ? shorter.end << (bits - shorter.bits) : 0;
  const symbols = typeof listed === 'string' ? [...Buffer.from(listed, 'latin1')] : listed;
  RANGES.push({ bits, first, end: first + symbols.length, symbols });
}

/** Gives the text in Latin-1. */
export function decodeHuffman(bytes: Buffer): string {
  const text = Buffer.allocUnsafe(Math.floor((bytes.length * 8) / 5));
  let length = 0;
  for (let at = 0, leftBits = 8 * bytes.length; leftBits > 0;) {
    const ahead = peek30Bits(bytes, at);
    let index = 0;
    let range = RANGES[0] as CodeRange;
    while (ahead >>> (30 - range.bits) >= range.end) range = RANGES[++index] as CodeRange;
    const symbol = range.symbols[(ahead >>> (30 - range.bits)) - range.first] as number;
    // The padding is the start of the end's code, and `peek30Bits` has supplied the rest.
    if (symbol === END && leftBits < 8) break;
    if (symbol === END || range.bits > leftBits)
      throw new Http2Violation('compression-error', 'A field is not valid Huffman code.');
    text[length++] = symbol;
    at += range.bits;
    leftBits -= range.bits;
  }
  return text.toString('latin1', 0, length);
}

/** Past the end, every bit is 1. */
function peek30Bits(bytes: Buffer, at: number): number {
  const start = at >>> 3;
  const skipped = at & 7;
  let word = 0;
  for (let i = 0; i < 4; i++) word = (word << 8) | (bytes[start + i] ?? 0xff);
  return ((word << skipped) | ((bytes[start + 4] ?? 0xff) >>> (8 - skipped))) >>> 2;
}
