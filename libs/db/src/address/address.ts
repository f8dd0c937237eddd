import { FerruleError } from '@ferrule/base';
import { decodeComponent, Url } from '@ferrule/url';
import { Settings } from './settings.js';

export interface Address {
  scheme: string;
  settings: Settings;
}

const ESCAPE_ADVICE = 'If the password holds #, / or ?, escape them as %23, %2F and %3F.';

// `name=value; name='it''s'`, and libpq's `name=value name='it\'s'`.
const WITH_SEMICOLONS = /\s*(@?[\w-]+)\s*=\s*(?:'((?:[^']|'')*)'\s*|([^;'][^;]*)?)(?:;[;\s]*|$)/y;
const WITH_SPACES =
  /\s*(@?[\w-]+)\s*=\s*(?!\s)(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*)?)(?:\s+|$)/sy;
// ODBC's `Name=value;Other Name={with ; and }} in it}`.
const WITH_BRACES =
  /\s*(@?\w+(?:[ -]\w+)*)\s*=\s*(?!\s)(?:\{((?:[^}]|\}\})*)\}\s*|([^;{][^;]*)?)(?:;[;\s]*|$)/y;

/** Reads a URL, `scheme:name=value;…` or `scheme://name=value …`. No error quotes the text. */
export function parseAddress(url: string | Url): Address {
  const text = String(url).trim();
  const [, written, rest = ''] = /^([a-z][a-z0-9+.-]*):(.*)$/is.exec(text) ?? [];
  if (written === undefined) {
    const message = 'The URL names no engine. Use a URL such as sqlite:data/app.db.';
    throw new FerruleError('DB_UNKNOWN_DRIVER', message);
  }
  const scheme = written.toLowerCase();
  const settings = new Settings();
  if (scheme === 'odbc') readPairs(rest, WITH_BRACES, unbrace, settings);
  else if (/^\s*@?[\w-]+\s*=/.test(rest)) readPairs(rest, WITH_SEMICOLONS, unquote, settings);
  else if (/^\/\/\s*@?[\w-]+\s*=/.test(rest))
    readPairs(rest.slice(2), WITH_SPACES, (value) => value.replace(/\\(.)/gs, '$1'), settings);
  else if (/^sqlite3?$/.test(scheme)) readFileUrl(rest, settings);
  else readServerUrl(text, settings);
  return { scheme, settings };
}

function unquote(value: string, isQuoted: boolean): string {
  return isQuoted ? value.replaceAll("''", "'") : value.trim();
}

function unbrace(value: string, isQuoted: boolean): string {
  return isQuoted ? value.replaceAll('}}', '}') : value.trim();
}

function readPairs(
  text: string,
  pattern: RegExp,
  decode: (value: string, isQuoted: boolean) => string,
  settings: Settings,
): void {
  for (let at = 0, count = 1; at < text.length; at = pattern.lastIndex, count++) {
    pattern.lastIndex = at;
    const [, name, quoted, bare = ''] = pattern.exec(text) ?? [];
    if (name === undefined) {
      const quotes = pattern === WITH_BRACES ? '{…}' : "'…'";
      throw badUrl(
        `Setting ${count} is not name=value. Put a value with spaces or ; in ${quotes}.`,
      );
    }
    settings.set(name, checked(decode(quoted ?? bare, quoted !== undefined)));
  }
}

// A path may be written as it is on disk, with spaces and the like.
function readFileUrl(rest: string, settings: Settings): void {
  const [path = '', ...query] = rest.replace(/^\/\//, '').split('?');
  if (path !== '') settings.set('database', checked(decodeComponent(path)));
  for (const [name, value = ''] of Url.parse(`?${query.join('?')}`).params)
    settings.set(name, checked(value));
}

function readServerUrl(text: string, settings: Settings): void {
  const url = Url.parse(text);
  // `ann:12/34@host` is a valid URL, of the host ann.
  const hasStrayAt =
    url.path.includes('@') ||
    url.params.some(([name]) => name.includes('@')) ||
    (url.user === undefined && url.path === '' && url.query?.includes('@') && url.port);
  if (url.fragment !== undefined || hasStrayAt)
    throw badUrl(`The URL has a # or @ where none belongs. ${ESCAPE_ADVICE}`);
  if (url.authority === undefined && url.path !== '')
    throw badUrl(`Write // after ${url.scheme}:, as in ${url.scheme}://ann@localhost/shop.`);
  const parts = {
    user: url.user,
    password: url.password,
    host: url.hosts.some(({ host }) => host) && url.hosts.map(({ host }) => host).join(),
    port: url.hosts.some(({ port }) => port) && url.hosts.map(({ port }) => port).join(),
    database: url.decodedPath.slice(1),
  };
  for (const [name, value] of Object.entries(parts)) if (value) settings.set(name, checked(value));
  for (const [name, value = ''] of url.params) settings.set(name, checked(value));
}

// The wire protocols end a setting at a NUL, and would read the rest as another.
function checked(value: string): string {
  if (value.includes('\0')) throw badUrl('The URL holds a NUL.');
  return value;
}

function badUrl(message: string): FerruleError {
  return new FerruleError('DB_BAD_URL', message);
}
