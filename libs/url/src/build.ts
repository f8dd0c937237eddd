import { FerruleError } from '@ferrule/base';
import { completeEncoding, encodeComponent } from './encoding.js';
import { encodeHost } from './host.js';
import { parseAuthority } from './parse-authority.js';
import { fitPath } from './path.js';
import { isMailto, isSip, isWeb } from './schemes.js';
import type { AuthoritySyntax, HostSyntax, UrlSyntax } from './syntax.js';

type ParamValue = string | number | boolean | undefined;

/** The parts of a URL, each in the form that the `Url` property of that name has. */
export interface UrlParts {
  scheme?: string | undefined;
  authority?: string | undefined;
  user?: string | undefined;
  password?: string | undefined;
  host?: string | undefined;
  port?: number | undefined;
  hosts?: readonly { host: string | undefined; port?: number | undefined }[];
  sipParameters?: string | undefined;
  path?: string | undefined;
  segments?: readonly string[];
  query?: string | undefined;
  /** Pairs keep their order and may repeat a name. A pair without a value prints its name alone. */
  params?: Iterable<readonly [string, ParamValue?]> | Readonly<Record<string, ParamValue>>;
  fragment?: string | undefined;
}

/** Applies the parts that are named; one that is named as `undefined` is removed. */
export function applyParts(base: UrlSyntax, parts: UrlParts): UrlSyntax {
  const url = { ...base };
  if ('scheme' in parts) url.scheme = mapPresent(parts.scheme, checkScheme);
  if ('path' in parts) url.path = completeEncoding(parts.path ?? '', 'path');
  if (parts.segments) url.path = parts.segments.map((each) => `/${encodeSegment(each)}`).join('');
  if (parts.params) url.query = encodeParams(parts.params);
  for (const name of ['query', 'fragment'] as const) {
    if (name in parts) url[name] = mapPresent(parts[name], (text) => completeEncoding(text, name));
  }
  if ('sipParameters' in parts) {
    url.sipParameters = mapPresent(parts.sipParameters, (text) =>
      completeEncoding(text, 'path').replaceAll('@', '%40'),
    );
  }
  if (isMailto(url.scheme)) url.path = applyMailbox(url.path, parts);
  else url.authority = applyAuthority(url, parts);
  if (isSip(url.scheme) ? url.path !== '' : url.sipParameters !== undefined) {
    throw new FerruleError('URL_INVALID', 'A SIP URL has no path; no other has SIP parameters.');
  }
  url.path = fitPath(url.path, url.scheme !== undefined, url.authority !== undefined);
  return url;
}

function applyAuthority(url: UrlSyntax, parts: UrlParts): AuthoritySyntax | undefined {
  const rules = { manyHosts: !isWeb(url.scheme), anyAddress: false };
  const base =
    'authority' in parts
      ? mapPresent(parts.authority, (text) => parseAuthority(checkAuthority(text), 0, rules))
      : url.authority;
  let { user, password } = base ?? {};
  if ('user' in parts) user = mapPresent(parts.user, (text) => encodeComponent(text, 'user'));
  if ('password' in parts) {
    password = mapPresent(parts.password, (text) => encodeComponent(text, 'password'));
  } else if (user === undefined) password = undefined;
  if (password !== undefined) user ??= '';

  const hosts = parts.hosts?.map(toHostSyntax) ?? base?.hosts ?? [];
  const first = { host: '', ...hosts[0] };
  if ('host' in parts) first.host = encodeHost(parts.host ?? '');
  if ('port' in parts) first.port = mapPresent(parts.port, checkPort);
  const isEmpty = user === undefined && first.host === '' && first.port === undefined;
  if (isEmpty && !base && url.scheme?.toLowerCase() !== 'file') return undefined;
  return { user, password, hosts: [first, ...hosts.slice(1)] };
}

/** The user and host of a `mailto:` URL are those of the first address in its path. */
export function firstMailbox(path: string): { user?: string; host?: string } {
  const [, user, host] = /^([^@,]*)@([^,]*)/.exec(path) ?? [];
  return { user, host };
}

function applyMailbox(path: string, parts: UrlParts): string {
  if (parts.user === undefined && parts.host === undefined) return path;
  const { user = '', host = '' } = firstMailbox(path);
  const encode = (text: string | undefined): string | undefined =>
    mapPresent(text, encodeComponent);
  return path.replace(/^[^,]*/, `${encode(parts.user) ?? user}@${encode(parts.host) ?? host}`);
}

function toHostSyntax({ host, port }: NonNullable<UrlParts['hosts']>[number]): HostSyntax {
  return { host: encodeHost(host ?? ''), port: mapPresent(port, checkPort) };
}

function encodeSegment(segment: string): string {
  // Even escaped, these would lead to another folder.
  if (segment === '.' || segment === '..') {
    throw new FerruleError('URL_INVALID', `"${segment}" cannot be a segment of a URL's path.`);
  }
  return encodeComponent(segment, 'segment');
}

function encodeParams(params: NonNullable<UrlParts['params']>): string | undefined {
  const pairs =
    Symbol.iterator in params
      ? [...params]
      : Object.entries(params).filter(([, value]) => value !== undefined);
  const encode = (text: ParamValue): string => encodeComponent(String(text), 'param');
  const encoded = pairs.map(([name, value]) =>
    value === undefined ? encode(name) : `${encode(name)}=${encode(value)}`,
  );
  return encoded.length === 0 ? undefined : encoded.join('&');
}

function checkScheme(scheme: string): string {
  if (/^[a-z][a-z0-9+.-]*$/i.test(scheme)) return scheme;
  throw new FerruleError('URL_INVALID', "The URL's scheme must be a word such as http.");
}

function checkAuthority(authority: string): string {
  if (!/[/?#]/.test(authority)) return authority;
  throw new FerruleError('URL_INVALID', "The URL's authority holds /, ? or #. Escape it.");
}

function checkPort(port: number): string {
  if (Number.isInteger(port) && port >= 0 && port <= 65535) return String(port);
  throw new FerruleError('URL_INVALID', "The URL's port must be a whole number up to 65535.");
}

function mapPresent<From, To>(value: From | undefined, map: (value: From) => To): To | undefined {
  return value === undefined ? undefined : map(value);
}
