import { HttpError } from '../error.js';
import { hasToken, trimBlanks } from './grammar.js';

export type HttpVersion = '1.0' | '1.1' | '2';

/** A request's fields, and what they say of its body and its connection. */
export interface RequestFields {
  version: HttpVersion;
  /** Name in lower case, value, name, value. */
  fields: readonly string[];
  host: string | undefined;
  /** An unstated length is that of a chunked body. */
  bodyLength: number | 'unstated';
  keepAlive: boolean;
  wantsUpgrade: boolean;
  expectsContinue: boolean;
}

const VALID_HOST = /^(?:\[[\w:.%~-]+\]|[\w.~!$&'()*+,;=%-]*)(?::\d*)?$/;

export function interpretFields(
  version: HttpVersion,
  fields: readonly string[],
  maxFields: number,
): RequestFields {
  if (fields.length > 2 * maxFields) {
    throw new HttpError(431, `The request has more than ${maxFields} header fields.`);
  }
  const head: RequestFields = {
    version,
    fields,
    host: undefined,
    bodyLength: 0,
    keepAlive: version !== '1.0',
    wantsUpgrade: false,
    expectsContinue: false,
  };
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
        head.expectsContinue = head.version !== '1.0';
    }
  }
  if (head.host === undefined && head.version === '1.1') {
    throw new HttpError(400, 'An HTTP/1.1 request needs a Host field.');
  }
  if (coding !== undefined) head.bodyLength = checkCoding(coding, length, head);
  else if (length !== undefined) head.bodyLength = checkLength(length);
  if (connection !== undefined) interpretConnection(head, connection);
  return head;
}

function joinValues(earlier: string | undefined, value: string): string {
  return earlier === undefined ? value : `${earlier}, ${value}`;
}

export function isHost(host: string): boolean {
  return VALID_HOST.test(host);
}

export function checkHost(host: string): string {
  if (isHost(host)) return host;
  throw new HttpError(400, 'The host of the request is not valid.');
}

function checkLength(length: string): number {
  if (/^\d{1,15}$/.test(length)) return Number(length);
  throw new HttpError(400, 'Content-Length must be given once, as a number.');
}

// Wherever two readers could disagree on where the body ends, the request is refused (6.1, 6.3).
function checkCoding(coding: string, length: string | undefined, head: RequestFields): 'unstated' {
  if (length !== undefined || head.version === '1.0') {
    throw new HttpError(400, 'Transfer-Encoding goes with neither Content-Length nor HTTP/1.0.');
  }
  const codings = coding
    .toLowerCase()
    .split(',', 16)
    .map((each) => trimBlanks(each, 0, each.length));
  if (codings.indexOf('chunked') !== codings.length - 1) {
    throw new HttpError(400, 'Transfer-Encoding must end with chunked, and name it once.');
  }
  if (codings.length > 1) throw new HttpError(501, 'The only transfer coding here is chunked.');
  return 'unstated';
}

function interpretConnection(head: RequestFields, options: string): void {
  if (options === 'keep-alive') {
    head.keepAlive = true;
    return;
  }
  head.keepAlive =
    !hasToken(options, 'close') && (head.keepAlive || hasToken(options, 'keep-alive'));
  head.wantsUpgrade =
    head.version === '1.1' && head.bodyLength === 0 && hasToken(options, 'upgrade');
}
