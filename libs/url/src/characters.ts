import { invalidUrl } from './invalid.js';

// Beyond RFC 3986, people write letters outside ASCII, `@` in a password and brackets in a query.
const illegal = (allowed: string): RegExp =>
  new RegExp(`[^\\w.~!$&'()*+,;=%${allowed}\\u00a1-\\uffff-]|\\s|%(?![0-9a-fA-F]{2})`);

const ILLEGAL = {
  user: illegal('@/?'),
  password: illegal(':@'),
  host: illegal(''),
  'SIP parameters': illegal(':/\\[\\]'),
  path: illegal(':@/'),
  query: illegal(':@/?\\[\\]'),
  fragment: illegal(':@/?\\[\\]'),
};

/** Returns the text of a part that starts at `start` in its URL, or says what is wrong with it. */
export function checked(part: keyof typeof ILLEGAL, text: string, start: number): string {
  const found = ILLEGAL[part].exec(text);
  if (found) {
    const advice =
      found[0] === '%'
        ? 'a % must be followed by two hex digits; escape a percent sign as %25'
        : 'escape this character with percent-encoding, such as %20 for a space';
    throw invalidUrl(part, start + found.index, advice);
  }
  if (part === 'user' || part === 'password' || part === 'host') checkDecodes(part, text, start);
  return text;
}

function checkDecodes(part: string, text: string, start: number): void {
  if (text.includes('%00')) throw invalidUrl(part, start + text.indexOf('%00'), 'it holds NUL');
  try {
    decodeURIComponent(text);
  } catch {
    const advice = 'its escapes are not UTF-8; escape a percent sign as %25';
    throw invalidUrl(part, start + text.indexOf('%'), advice);
  }
}
