import { HttpError } from '../error.js';
import { FIELD_VALUE, isToken, TOKEN, trimBlanks } from './grammar.js';
import { checkHost, interpretFields, type RequestFields } from './request-fields.js';

export interface RequestHead extends RequestFields {
  kind: 'head';
  method: string;
  target: string;
  /** The target from its path on. */
  resource: string;
}

const METHOD_AND_TARGET = new RegExp(`${TOKEN} [\\x21\\x22\\x24-\\x7e]+ `, 'y');
const METHOD_AND_RAW_TARGET = new RegExp(`^(${TOKEN}) ([\\x21\\x22\\x24-\\x7e\\x80-\\xff]+) `);
const VERSION_AND_FIELDS = new RegExp(`^HTTP/1\\.\\d(?:\\r\\n${TOKEN}:${FIELD_VALUE})*$`);
const VALID_REQUEST_LINE = new RegExp(`${METHOD_AND_RAW_TARGET.source}HTTP/1\\.\\d$`);
const MAX_REMEMBERED_BYTES = 2048;
const ABSOLUTE_TARGET = /^https?:\/\/([^/?]+)(.*)$/i;

interface RememberedHead {
  text: string;
  /** The text from the version on. */
  rest: string;
  method: string;
  target: string;
  fields: RequestFields;
}

/** Parses the heads of one connection, as strictly as RFC 9112 allows. */
export class RequestHeadParser {
  readonly #maxFields: number;
  /** A client mostly repeats its fields, and a device its whole head. They are not read again. */
  #last: RememberedHead | undefined;

  constructor(maxFields: number) {
    this.#maxFields = maxFields;
  }

  /** The text lacks the closing empty line. */
  parse(text: string): RequestHead {
    const last = this.#last;
    if (last && last.text === text) return toRequestHead(last.method, last.target, last.fields);
    METHOD_AND_TARGET.lastIndex = 0;
    if (!METHOD_AND_TARGET.test(text)) return this.#parseWithRawTarget(text);
    const targetEnd = METHOD_AND_TARGET.lastIndex - 1;
    const rest = text.slice(targetEnd + 1);
    const fields = last && last.rest === rest ? last.fields : this.#parseFields(rest, text);
    const method = methodOf(text);
    const target = text.slice(method.length + 1, targetEnd);
    const isShort = text.length <= MAX_REMEMBERED_BYTES;
    this.#last = isShort ? { text, rest, method, target, fields } : undefined;
    return toRequestHead(method, target, fields);
  }

  #parseWithRawTarget(text: string): RequestHead {
    const [start, method, target = ''] = METHOD_AND_RAW_TARGET.exec(text) ?? [];
    if (start === undefined) throw diagnose(text);
    const escaped = escapeRawTarget(Buffer.from(target, 'latin1').toString());
    return this.parse(`${method} ${escaped} ${text.slice(start.length)}`);
  }

  #parseFields(rest: string, text: string): RequestFields {
    if (!VERSION_AND_FIELDS.test(rest)) throw diagnose(text);
    const version = rest[7] === '0' ? '1.0' : '1.1';
    return interpretFields(version, splitFields(rest, 10), this.#maxFields);
  }
}

/** A literal has its hash already, and is compared by its address. */
function methodOf(text: string): string {
  if (text.startsWith('GET ')) return 'GET';
  return text.startsWith('POST ') ? 'POST' : text.slice(0, text.indexOf(' '));
}

/** curl and firmware send UTF-8 as it is. Escaped, as a browser would, it means the same to all. */
export function escapeRawTarget(text: string): string {
  if (!text.includes('\ufffd')) return text.replace(/[\u0080-\uffff]+/g, encodeURIComponent);
  throw new HttpError(400, 'The target must be escaped, or be UTF-8.');
}

export function toRequestHead(method: string, target: string, from: RequestFields): RequestHead {
  const head: RequestHead = {
    kind: 'head',
    method,
    target,
    resource: target,
    version: from.version,
    fields: from.fields,
    host: from.host,
    bodyLength: from.bodyLength,
    keepAlive: from.keepAlive,
    wantsUpgrade: from.wantsUpgrade,
    expectsContinue: from.expectsContinue,
  };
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
    const end = lineEnd < 0 ? text.length : lineEnd;
    fields.push(text.slice(start, colon).toLowerCase(), trimBlanks(text, colon + 1, end));
    start = end + 2;
  }
  return fields;
}

function interpretTarget(head: RequestHead): void {
  if (head.method === 'CONNECT') throw new HttpError(501, 'This server is no proxy.');
  if (head.target === '*' && head.method === 'OPTIONS') return;
  const [, host, rest = ''] = ABSOLUTE_TARGET.exec(head.target) ?? [];
  if (host === undefined) throw new HttpError(400, 'The target must be a path or an http URL.');
  head.host = checkHost(host);
  head.resource = rest.startsWith('/') ? rest : `/${rest}`;
}
