import { FerruleError } from '@ferrule/base';
import { decodeComponent, type Url } from '@ferrule/url';
import { charsetOf } from '../body/charset.js';
import { lengthMismatch } from '../body/content.js';
import { isToken } from '../codec/grammar.js';
import { HttpHeaders, statedLength } from '../headers.js';
import type { Credentials } from './auth/authenticator.js';
import type { HeaderFields, RequestOptions } from './options.js';
import { toOutgoingBody, type OutgoingBody } from './outgoing-body.js';

export interface OutgoingRequest {
  method: string;
  /** Without user and password. */
  url: URL;
  headers: HttpHeaders;
  /** How the caller wrote a name, since small devices often compare them exactly. */
  spellings: Map<string, string>;
  body: OutgoingBody | undefined;
  auth: Credentials | undefined;
}

export interface WireRequest extends Pick<OutgoingRequest, 'method' | 'headers' | 'body'> {
  target: string;
  scheme?: string;
  spellings?: Map<string, string>;
}

// Fetch puts these in upper case, and so does everyone who means a method of WebDAV.
const KNOWN_METHOD =
  /^(get|head|post|put|patch|delete|options|trace|propfind|proppatch|mkcol|copy|move|lock|unlock)$/i;

const USUAL_NAMES = new Map(
  [
    'host',
    'accept',
    'accept-encoding',
    'user-agent',
    'content-type',
    'authorization',
    'cookie',
  ].map((name) => [name, capitalize(name)]),
);

/** Checks a request before anything is sent. Its headers replace the client's of the same name. */
export function prepareRequest(
  address: string | URL | Url,
  options: RequestOptions,
  defaults: Pick<RequestOptions, 'headers' | 'auth'> = {},
): OutgoingRequest {
  const url = parseHttpUrl(String(address));
  const written = credentialsIn(url);
  // Each assignment parses the URL again.
  if (written) url.username = url.password = '';
  const auth = options.auth ?? written ?? defaults.auth;
  const headers = new HttpHeaders();
  const spellings = new Map<string, string>();
  for (const fields of [defaults.headers, options.headers])
    if (fields) addFields(headers, spellings, fields);
  const length = statedLength(headers);
  const body = toOutgoingBody(options.body, length, charsetOf(headers.get('content-type')));
  if (length !== undefined && length !== (body?.length ?? 0)) throw lengthMismatch();
  if (body?.type && !headers.has('content-type')) headers.set('content-type', body.type);
  const { method = body ? 'POST' : 'GET' } = options;
  if (!isToken(method) || /^connect$/i.test(method)) {
    throw new FerruleError(
      'INVALID_OPTION',
      `${JSON.stringify(method)} is no method that a request can have.`,
    );
  }
  return {
    method: KNOWN_METHOD.test(method) ? method.toUpperCase() : method,
    url,
    headers,
    spellings,
    body,
    auth,
  };
}

/** A copy whose headers can be changed for one attempt. */
export function toWireRequest({
  method,
  url,
  headers,
  spellings,
  body,
}: OutgoingRequest): WireRequest {
  const others = new HttpHeaders([...headers.flat]);
  others.delete('host');
  const copy = new HttpHeaders(['host', headers.get('host') ?? url.host, ...others.flat]);
  // Unlike `search`, this keeps a question mark that nothing follows.
  const target = withoutFragment(url).slice(url.protocol.length + '//'.length + url.host.length);
  return { method, target, scheme: url.protocol.slice(0, -1), headers: copy, spellings, body };
}

export function withoutFragment({ href }: URL): string {
  const at = href.indexOf('#');
  return at < 0 ? href : href.slice(0, at);
}

export function lengthToState({ method, body }: WireRequest): number | undefined {
  return body ? body.length : /^(POST|PUT|PATCH)$/.test(method) ? 0 : undefined;
}

export function encodeHead(request: WireRequest): Buffer {
  const { method, target, headers, spellings, body } = request;
  let head = `${method} ${target} HTTP/1.1\r\n`;
  const fields = headers.flat;
  for (let i = 0; i < fields.length; i += 2) {
    const name = fields[i] as string;
    if (name === 'content-length' || name === 'transfer-encoding') continue;
    head += `${spellings?.get(name) ?? USUAL_NAMES.get(name) ?? capitalize(name)}: ${fields[i + 1]}\r\n`;
  }
  const length = lengthToState(request);
  if (length !== undefined) head += `Content-Length: ${length}\r\n`;
  else if (body) head += 'Transfer-Encoding: chunked\r\n';
  return Buffer.from(`${head}\r\n`, 'latin1');
}

/** The error leaves the URL out, since a broken one may hold a password anywhere. */
export function parseHttpUrl(text: string, base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  const what = base ? 'The server redirected to an address that' : 'The address';
  const advice = base
    ? ''
    : ' Write it as http://host:port/path, and escape any #, / or ? in a password.';
  throw new FerruleError('HTTP_BAD_URL', `${what} is no http or https URL.${advice}`);
}

function capitalize(name: string): string {
  return name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}

function credentialsIn({ username, password }: URL): Credentials | undefined {
  if (username + password === '') return undefined;
  return { user: decodeComponent(username), password: decodeComponent(password), upFront: true };
}

function addFields(
  headers: HttpHeaders,
  spellings: Map<string, string>,
  fields: HeaderFields,
): void {
  const entries =
    Symbol.iterator in fields
      ? [...(fields as Iterable<[string, string]>)]
      : Object.entries(fields);
  for (const [name] of entries) headers.delete(name);
  for (const [name, values] of entries) {
    if (name !== name.toLowerCase()) spellings.set(name.toLowerCase(), name);
    for (const value of [values ?? []].flat()) headers.append(name, value);
  }
}
