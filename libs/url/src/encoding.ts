import { FerruleError } from '@ferrule/base';

// The characters of RFC 3986 that each component may hold beside the unreserved ones.
const SUB_DELIMS = "!$&'()*+,;=";
const KEPT = {
  data: '',
  user: "!$&'()*+,=",
  password: "!$&'()*+,=",
  host: "!$&'()*+=",
  segment: `${SUB_DELIMS}:@`,
  path: `${SUB_DELIMS}:@/`,
  param: "!$'()*,:@/?",
  query: `${SUB_DELIMS}:@/?`,
  fragment: `${SUB_DELIMS}:@/?`,
  url: `${SUB_DELIMS}:@/?`,
};

/** Where encoded text will stand. `data` is safe anywhere; `url` keeps the delimiters. */
export type UrlComponent = keyof typeof KEPT;

const UNSAFE = Object.fromEntries(
  Object.entries(KEPT).map(([name, kept]) => [name, new RegExp(`[^\\w.~${kept}-]+`, 'g')]),
) as Record<UrlComponent, RegExp>;

const ESCAPE_RUN = /(?:%[0-9a-f]{2})+/gi;

/** Percent-encodes text as UTF-8, so that it stays one value of the component. */
export function encodeComponent(text: string, component: UrlComponent = 'data'): string {
  if (!Object.hasOwn(UNSAFE, component)) {
    const message = `"${component}" is not one of ${Object.keys(KEPT).join(', ')}.`;
    throw new FerruleError('INVALID_OPTION', message);
  }
  return text.replace(UNSAFE[component], (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

/** Decodes percent-escapes as UTF-8. A `+` stays a `+`. */
export function decodeComponent(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    const message = 'The text holds a % that is no escape of UTF-8. Write a percent sign as %25.';
    throw new FerruleError('URL_INVALID', message);
  }
}

/** Like `decodeComponent`, but bytes that are not UTF-8 become U+FFFD. */
export function decodeLeniently(text: string): string {
  return text.replace(ESCAPE_RUN, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** Encodes what the component may not hold, and leaves the escapes that it has. */
export function completeEncoding(text: string, component: UrlComponent): string {
  return text
    .split(/(%[0-9a-f]{2})/i)
    .map((piece, index) => (index % 2 === 1 ? piece : encodeComponent(piece, component)))
    .join('');
}

/** RFC 3986, 6.2.2: upper-case escapes, and none for an unreserved character. */
export function normalizeEncoding(text: string, component: UrlComponent): string {
  return completeEncoding(text, component).replace(/%[0-9a-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
}
