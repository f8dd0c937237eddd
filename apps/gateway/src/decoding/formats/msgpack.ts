import { decode } from '@msgpack/msgpack';
import { DocumentReader } from '../document.js';
import type { Format } from './format.js';

const MAX_DECLARED_ITEMS = 16_000_000;
const LONG_ARRAY_MARKS = [0xdc, 0xdd];

export const msgpack: Format = {
  name: 'msgpack',
  maxBytes: 512 * 1024,
  isDeclared: ({ mediaType }) =>
    mediaType !== '' && /[/+.-](?:msgpack|messagepack)$/.test(mediaType),
  read({ message: { payload } }, out) {
    // The library makes room for an array by its declared length, and three bytes can declare one.
    const marks = payload.reduce((sum, byte) => sum + Number(LONG_ARRAY_MARKS.includes(byte)), 0);
    const maxArrayLength = Math.min(payload.length, MAX_DECLARED_ITEMS / marks);
    new DocumentReader(out).read(decode(payload, { maxArrayLength }));
  },
};
