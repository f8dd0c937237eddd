import { FerruleError } from '@ferrule/base';

export function charsetOf(type: string | undefined): string | undefined {
  return /;\s*charset="?([\w.:-]+)/i.exec(type ?? '')?.[1]?.toLowerCase();
}

/** Refuses text that the charset cannot hold, rather than changing it. */
export function encodeText(text: string, charset: string = 'utf-8'): Buffer {
  if (/^utf-?8$/.test(charset)) return Buffer.from(text);
  if (charset === 'utf-16le' || charset === 'utf-16') return Buffer.from(text, 'utf16le');
  if (charset === 'utf-16be') return Buffer.from(text, 'utf16le').swap16();
  const isLatin1 = /^(iso-?8859-1|latin-?1)$/.test(charset);
  if (!(isLatin1 ? /[\u0100-\uffff]/ : /[\u0080-\uffff]/).test(text))
    return Buffer.from(text, 'latin1');
  const message = `The text cannot be written in ${charset}. Use UTF-8, or send bytes.`;
  throw new FerruleError('HTTP_INVALID_BODY', message);
}

/** By the byte order mark, else the content type, else as UTF-8. An unknown charset is a RangeError. */
export function decodeText(bytes: Buffer, type: string | undefined, fatal: boolean): string {
  const marked = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return new TextDecoder(marked ?? charsetOf(type) ?? 'utf-8', { fatal }).decode(bytes);
}
