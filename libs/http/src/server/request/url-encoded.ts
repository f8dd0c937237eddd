import { charsetOf } from '../../body/charset.js';
import type { HttpLimits } from '../options.js';
import { tooManyFields } from './multipart.js';
import { readText } from './text.js';

const SPACE = 0x20;
const PERCENT = 0x25;
const PLUS = 0x2b;
const DOT = 0x2e;
const BYTE_ORDER_MARK = /^(efbbbf|fffe|feff)/;
const HEX_DIGITS = Array.from({ length: 256 }, (_, code) =>
  parseInt(String.fromCharCode(code), 16),
);

/** Unlike `URLSearchParams`, this follows the charset, and refuses bytes that it would replace. */
export function readUrlEncoded(
  bytes: Buffer,
  type: string | undefined,
  limits: HttpLimits,
): FormData {
  const needsRecoding =
    BYTE_ORDER_MARK.test(bytes.toString('hex', 0, 3)) || charsetOf(type)?.startsWith('utf-16');
  return needsRecoding
    ? readPairs(Buffer.from(readText(bytes, type)), undefined, limits)
    : readPairs(bytes, type, limits);
}

function readPairs(bytes: Buffer, type: string | undefined, limits: HttpLimits): FormData {
  // A form that was saved to a file ends with a line end.
  const end = bytes.findLastIndex((byte) => byte > SPACE) + 1;
  const pairs = bytes.toString('latin1', 0, end).split('&', limits.maxFormFields + 1);
  if (pairs.length > limits.maxFormFields) throw tooManyFields(limits);
  const form = new FormData();
  for (const pair of pairs.filter((each) => each !== '')) {
    const [name = ''] = pair.split('=', 1);
    form.append(unescape(name, type), unescape(pair.slice(name.length + 1), type));
  }
  return form;
}

/** Takes one character for each byte. */
function unescape(escaped: string, type: string | undefined): string {
  const bytes = Buffer.allocUnsafe(escaped.length + 1);
  // Behind the dot, no start of a value is taken for a byte order mark.
  bytes[0] = DOT;
  let length = 1;
  for (let i = 0; i < escaped.length; i++) {
    const code = escaped.charCodeAt(i);
    const byte = code === PERCENT ? 16 * digitAt(escaped, i + 1) + digitAt(escaped, i + 2) : NaN;
    if (byte >= 0) i += 2;
    bytes[length++] = byte >= 0 ? byte : code === PLUS ? SPACE : code;
  }
  return readText(bytes.subarray(0, length), type).slice(1);
}

function digitAt(text: string, index: number): number {
  return HEX_DIGITS[text.charCodeAt(index)] ?? NaN;
}
