import { encodeWord } from 'nodemailer/lib/mime-funcs';

const MAX_WORD_LENGTH = 52;

/** RFC 2047. Text that only looks like an encoded word is encoded too, so it arrives as it is. */
export function toHeaderText(text: string): string {
  const isPlain = /^[ -~]*$/.test(text) && !text.includes('=?');
  return isPlain ? text : encodeWord(text, 'B', MAX_WORD_LENGTH);
}
