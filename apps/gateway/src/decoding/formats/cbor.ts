import { decode, type DecodeOptions, type TagDecoder } from 'cborg';
import { DocumentReader } from '../document.js';
import type { Format } from './format.js';

const content: TagDecoder = (decodeContent) => decodeContent();

// RFC 8949, 3.4: a time as text, a time in seconds, a decimal fraction, and the mark of CBOR.
const TAGS: Record<number, TagDecoder> = {
  0: content,
  1: (decodeContent) => new Date(Math.round(Number(decodeContent()) * 1000)),
  4(decodeContent) {
    const [exponent, mantissa] = decodeContent() as number[];
    return Number(`${mantissa}e${exponent}`);
  },
  55799: content,
};
// Maps, since a key may be a number.
const OPTIONS: DecodeOptions = { useMaps: true, tags: TAGS };

export const cbor: Format = {
  name: 'cbor',
  isDeclared: ({ mediaType }) => mediaType !== '' && /[/+]cbor$/.test(mediaType),
  read: ({ message }, out) => new DocumentReader(out).read(parseCbor(message.payload)),
};

export function parseCbor(bytes: Uint8Array): unknown {
  return withObjects(decode(bytes, OPTIONS));
}

function withObjects(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withObjects);
  if (!(value instanceof Map)) return value;
  return Object.fromEntries([...value].map(([key, inner]) => [String(key), withObjects(inner)]));
}
