import { decodeLeniently } from './encoding.js';
import { isSip } from './schemes.js';
import type { AuthoritySyntax, UrlSyntax } from './syntax.js';

export type UrlPart =
  | 'scheme'
  | 'user'
  | 'password'
  | 'host'
  | 'port'
  | 'sipParameters'
  | 'path'
  | 'query'
  | 'fragment';

export interface PrintOptions {
  /** Leaves these parts out. The password goes with the user. */
  omit?: readonly UrlPart[];
  /** Prints these parts alone, with delimiters only between them. */
  only?: readonly UrlPart[];
}

const MASK = '***';
const SECRET_PARAM = /pass(word|wd|phrase)?$|pwd$|secret|token|api.?key/i;

export function format(url: UrlSyntax, { omit = [], only }: PrintOptions = {}): string {
  const shows = (part: UrlPart): boolean => !omit.includes(part) && (only?.includes(part) ?? true);
  const showsPassword = shows('password') && !omit.includes('user');
  const showsAuthority = shows('user') || showsPassword || shows('host') || shows('port');
  let text = '';
  const append = (delimiter: string, value: string | undefined, shown: boolean): void => {
    if (shown && value !== undefined) text += (only && text === '' ? '' : delimiter) + value;
  };

  append('', url.scheme, shows('scheme'));
  const schemeLength = text.length;
  if (url.authority && showsAuthority) {
    const { user, password, hosts } = url.authority;
    const userInfo = joinPresent(':', shows('user') && user, showsPassword && password);
    const hostList = hosts.map(({ host, port }) =>
      joinPresent(':', shows('host') && host, shows('port') && port),
    );
    const authority = joinPresent('@', userInfo, joinPresent(',', ...hostList));
    append(isSip(url.scheme) ? '' : '//', authority ?? '', true);
  }
  append(';', url.sipParameters, shows('sipParameters'));
  append('', url.path, shows('path'));
  append('?', url.query, shows('query'));
  append('#', url.fragment, shows('fragment'));

  if (schemeLength === 0 || (only && text.length === schemeLength)) return text;
  return `${text.slice(0, schemeLength)}:${text.slice(schemeLength)}`;
}

function joinPresent(
  delimiter: string,
  ...parts: (string | false | undefined)[]
): string | undefined {
  const present = parts.filter((part) => typeof part === 'string');
  return present.length === 0 ? undefined : present.join(delimiter);
}

/** Masks the password, and query parameters with names such as `password` and `token`. */
export function redact(url: UrlSyntax): UrlSyntax {
  const maskPassword = (authority: AuthoritySyntax): AuthoritySyntax =>
    authority.password === undefined ? authority : { ...authority, password: MASK };
  const maskParam = (param: string): string => {
    const name = param.split('=', 1)[0] ?? '';
    return name !== param && SECRET_PARAM.test(decodeLeniently(name)) ? `${name}=${MASK}` : param;
  };
  return {
    ...url,
    authority: url.authority && maskPassword(url.authority),
    query: url.query?.split('&').map(maskParam).join('&'),
  };
}
