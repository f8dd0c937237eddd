import { FerruleError } from '@ferrule/base';
import { checked } from './characters.js';
import { invalidUrl } from './invalid.js';
import { ESCAPE_PASSWORD, parseAuthority } from './parse-authority.js';
import { isConnectionString, isSip, isWeb } from './schemes.js';
import type { UrlSyntax } from './syntax.js';

const MAX_URL_LENGTH = 1024 * 1024;

export interface ParseOptions {
  /** The longest URL, in characters. Default: 1,048,576. */
  maxLength?: number;
  /** @internal */
  anyAddress?: boolean;
}

/** Cuts a URL or a relative reference into its parts, in one pass. */
export function parseSyntax(input: string, options: ParseOptions = {}): UrlSyntax {
  checkInput(input, options.maxLength ?? MAX_URL_LENGTH);
  // A URL that was read from a file may bring a byte order mark and a line end.
  const text = input.trimEnd();
  const scanner = new Scanner(text, text.length - text.trimStart().length);
  const scheme = readScheme(scanner);
  const head = isSip(scheme) ? readSipHead(scanner) : readHead(scanner, scheme, options);
  const path = scanner.checkedUntil(/[?#]/g, 'path');
  const query = scanner.skip('?') ? scanner.checkedUntil(/#/g, 'query') : undefined;
  const fragment = scanner.skip('#') ? scanner.checkedUntil(/$/g, 'fragment') : undefined;
  return { scheme, ...head, path, query, fragment };
}

function checkInput(input: unknown, maxLength: number): void {
  if (typeof input !== 'string') {
    throw new FerruleError('URL_INVALID', `A URL must be a string, not ${typeof input}.`);
  }
  if (input.length > maxLength) {
    const message = `The URL has ${input.length} characters; the limit is ${maxLength}.`;
    throw new FerruleError('URL_TOO_LONG', message);
  }
}

function readScheme(scanner: Scanner): string | undefined {
  const start = scanner.position;
  const word = scanner.until(/[:/?#]/g);
  if (!scanner.skip(':')) {
    scanner.position = start;
    return undefined;
  }
  const valid = /^(?:[a-z][a-z0-9+.-]*)?/i.exec(word)?.[0].length ?? 0;
  if (word === '' || valid < word.length) {
    throw invalidUrl('scheme', start + valid, 'start with a scheme such as tcp:// or http://');
  }
  return word;
}

type Head = Pick<UrlSyntax, 'authority' | 'sipParameters'>;

function readHead(scanner: Scanner, scheme: string | undefined, options: ParseOptions): Head {
  if (!scanner.skip('//')) return {};
  const start = scanner.position;
  const text = scanner.until(/[/?#]/g);
  // `ann:123/x@db` is valid, as the host `ann`, but is never what a connection string means.
  if (isConnectionString(scheme) && text.includes(':') && hidesUserInfo(scanner.rest)) {
    const advice = `an @ follows the host; ${ESCAPE_PASSWORD}, or else escape the @ as %40`;
    throw invalidUrl('authority', scanner.position, advice);
  }
  const manyHosts = scheme !== undefined && !isWeb(scheme);
  const anyAddress = options.anyAddress ?? false;
  return { authority: parseAuthority(text, start, { manyHosts, anyAddress }) };
}

/** Whether an `@` stands anywhere but in the value of a query parameter. */
function hidesUserInfo(rest: string): boolean {
  const query = rest.search(/[?#]/);
  if (query < 0 || rest[query] === '#') return rest.includes('@');
  return (rest.slice(0, query) + rest.slice(query).replace(/=[^&#]*/g, '')).includes('@');
}

function readSipHead(scanner: Scanner): Head {
  scanner.skip('//');
  const start = scanner.position;
  // A SIP user may hold `;` and `?`, so the host is looked for after the `@`.
  const at = /^[^@?]*(?:\?[^@=]*)?@/.exec(scanner.rest)?.[0] ?? '';
  scanner.position += at.length;
  const text = at + scanner.until(/[;?#]/g);
  const authority = parseAuthority(text, start, { manyHosts: false, anyAddress: false });
  if (!scanner.skip(';')) return { authority };
  return { authority, sipParameters: scanner.checkedUntil(/[?#]/g, 'SIP parameters') };
}

class Scanner {
  readonly #text: string;
  position: number;

  constructor(text: string, position: number) {
    this.#text = text;
    this.position = position;
  }

  get rest(): string {
    return this.#text.slice(this.position);
  }

  skip(delimiter: string): boolean {
    const found = this.#text.startsWith(delimiter, this.position);
    if (found) this.position += delimiter.length;
    return found;
  }

  until(delimiter: RegExp): string {
    const start = (delimiter.lastIndex = this.position);
    this.position = delimiter.exec(this.#text)?.index ?? this.#text.length;
    return this.#text.slice(start, this.position);
  }

  checkedUntil(delimiter: RegExp, part: Parameters<typeof checked>[0]): string {
    const start = this.position;
    return checked(part, this.until(delimiter), start);
  }
}
