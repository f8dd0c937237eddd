import { HttpError } from '../error.js';
import { FIELD_VALUE, hasToken, isToken, TOKEN } from './grammar.js';

export interface RequestHead {
  kind: 'head';
  method: string;
  target: string;
  /** The target from its path on. */
  resource: string;
  version: '1.0' | '1.1';
  /** Name in lower case, value, name, value. */
  fields: string[];
  host: string | undefined;
  bodyLength: number | 'chunked';
  keepAlive: boolean;
  wantsUpgrade: boolean;
  expectsContinue: boolean;
}

const REQUEST_LINE = `${TOKEN} [\\x21\\x22\\x24-\\x7e]+ HTTP/1\\.\\d`;
const VALID_HEAD = new RegExp(`^${REQUEST_LINE}(?:\\r\\n${TOKEN}:${FIELD_VALUE})*$`);
const VALID_REQUEST_LINE = new RegExp(`^${REQUEST_LINE}$`);
const VALID_HOST = /^(?:\[[\w:.%~-]+\]|[\w.~!$&'()*+,;=%-]*)(?::\d*)?$/;
const ABSOLUTE_TARGET = /^https?:\/\/([^/?]+)(.*)$/i;
const SPACE = 0x20;
const TAB = 0x09;

/** Parses a head without its closing empty line, as strictly as RFC 9112 allows. */
export function parseRequestHead(text: string, maxFields: number): RequestHead {
  if (!VALID_HEAD.test(text)) throw diagnose(text);
  const methodEnd = text.indexOf(' ');
  const targetEnd = text.indexOf(' ', methodEnd + 1);
  const target = text.slice(methodEnd + 1, targetEnd);
  const version = text[targetEnd + 8] === '0' ? '1.0' : '1.1';
  const head: RequestHead = {
    kind: 'head',
    method: text.slice(0, methodEnd),
    target,
    resource: target,
    version,
    fields: splitFields(text, targetEnd + 11),
    host: undefined,
    bodyLength: 0,
    keepAlive: version === '1.1',
    wantsUpgrade: false,
    expectsContinue: false,
  };
  if (head.fields.length > 2 * maxFields) {
    throw new HttpError(431, `The request has more than ${maxFields} header fields.`);
  }
  interpretFields(head);
  if (target[0] !== '/') interpretTarget(head);
  return head;
}

export function checkRequestLine(line: string): void {
  if (VALID_REQUEST_LINE.test(line)) return;
  if (/^\S+ \S+ HTTP\/[02-9]\.\d$/.test(line)) throw new HttpError(505, 'Use HTTP/1.1.');
  throw new HttpError(400, 'The request line must be a method, an escaped target and HTTP/1.1.');
}

function diagnose(text: string): HttpError {
  const [requestLine = '', ...lines] = text.split('\r\n');
  checkRequestLine(requestLine);
  const hasBadName = lines.some(
    (line) => !line.includes(':') || !isToken(line.split(':')[0] ?? ''),
  );
  const advice = hasBadName
    ? 'must start with a name, directly followed by a colon'
    : 'holds a control character or a bare line end';
  return new HttpError(400, `A header field ${advice}.`);
}

function splitFields(text: string, from: number): string[] {
  const fields: string[] = [];
  for (let start = from; start < text.length;) {
    const colon = text.indexOf(':', start);
    const lineEnd = text.indexOf('\r', colon);
    let end = lineEnd < 0 ? text.length : lineEnd;
    const next = end + 2;
    let valueStart = colon + 1;
    while (valueStart < end && isBlank(text.charCodeAt(valueStart))) valueStart++;
    while (end > valueStart && isBlank(text.charCodeAt(end - 1))) end--;
    fields.push(text.slice(start, colon).toLowerCase(), text.slice(valueStart, end));
    start = next;
  }
  return fields;
}

function isBlank(code: number): boolean {
  return code === SPACE || code === TAB;
}

function interpretFields(head: RequestHead): void {
  const { fields } = head;
  let length: string | undefined;
  let coding: string | undefined;
  let connection: string | undefined;
  for (let i = 0; i < fields.length; i += 2) {
    const value = fields[i + 1] as string;
    switch (fields[i]) {
      case 'host':
        if (head.host !== undefined) throw new HttpError(400, 'The request has two Host fields.');
        head.host = checkHost(value);
        break;
      case 'content-length':
        length = joinValues(length, value);
        break;
      case 'transfer-encoding':
        coding = joinValues(coding, value);
        break;
      case 'connection':
        connection = joinValues(connection, value);
        break;
      case 'expect':
        if (value.toLowerCase() !== '100-continue') throw new HttpError(417);
        head.expectsContinue = head.version === '1.1';
    }
  }
  if (head.host === undefined && head.version === '1.1') {
    throw new HttpError(400, 'An HTTP/1.1 request needs a Host field.');
  }
  if (coding !== undefined) head.bodyLength = checkCoding(coding, length, head);
  else if (length !== undefined) head.bodyLength = checkLength(length);
  if (connection !== undefined) interpretConnection(head, connection);
}

function joinValues(earlier: string | undefined, value: string): string {
  return earlier === undefined ? value : `${earlier}, ${value}`;
}

function checkHost(host: string): string {
  if (VALID_HOST.test(host)) return host;
  throw new HttpError(400, 'The host of the request is not valid.');
}

function checkLength(length: string): number {
  if (/^\d{1,15}$/.test(length)) return Number(length);
  throw new HttpError(400, 'Content-Length must be given once, as a number.');
}

// Wherever two readers could disagree on where the body ends, the request is refused (6.1, 6.3).
function checkCoding(coding: string, length: string | undefined, head: RequestHead): 'chunked' {
  if (length !== undefined || head.version === '1.0') {
    throw new HttpError(400, 'Transfer-Encoding goes with neither Content-Length nor HTTP/1.0.');
  }
  const codings = coding.toLowerCase().split(/[\t ]*,[\t ]*/, 16);
  if (codings.indexOf('chunked') !== codings.length - 1) {
    throw new HttpError(400, 'Transfer-Encoding must end with chunked, and name it once.');
  }
  if (codings.length > 1) throw new HttpError(501, 'The only transfer coding here is chunked.');
  return 'chunked';
}

function interpretConnection(head: RequestHead, options: string): void {
  if (options === 'keep-alive') {
    head.keepAlive = true;
    return;
  }
  head.keepAlive =
    !hasToken(options, 'close') && (head.keepAlive || hasToken(options, 'keep-alive'));
  head.wantsUpgrade =
    head.version === '1.1' && head.bodyLength === 0 && hasToken(options, 'upgrade');
}

function interpretTarget(head: RequestHead): void {
  if (head.method === 'CONNECT') throw new HttpError(501, 'This server is no proxy.');
  if (head.target === '*' && head.method === 'OPTIONS') return;
  const [, host, rest = ''] = ABSOLUTE_TARGET.exec(head.target) ?? [];
  if (host === undefined) throw new HttpError(400, 'The target must be a path or an http URL.');
  head.host = checkHost(host);
  head.resource = rest.startsWith('/') ? rest : `/${rest}`;
}
