import { FerruleError } from '@ferrule/base';
import { HttpError } from '../error.js';
import { HttpHeaders } from '../headers.js';
import { CountedDecoder, type BodyDecoder, type BodyPiece } from './body-decoder.js';
import { ChunkedDecoder } from './chunked.js';
import { hasToken, isToken, trimBlanks } from './grammar.js';

export interface ResponseHead {
  kind: 'head';
  status: number;
  statusText: string;
  headers: HttpHeaders;
  /** `Infinity` if the body lasts until the connection ends. */
  bodyLength: number | 'chunked';
  keepAlive: boolean;
}

export type ResponseEvent = ResponseHead | BodyPiece;

type Frame = { message?: ResponseEvent; length: number } | undefined;

const LF = 0x0a;
const UNTIDY = /\n[\t ]|[^\t\r\n -~\x80-\xff]|\r[^\n]|[^\r]\n/;
const STATUS_LINE = /^HTTP\/1\.(\d)[\t ]+([1-9]\d\d)(?:[\t ](.*))?$/is;

/** Cuts a server's bytes into heads and pieces of body. It forgives what small devices get wrong. */
export class ResponseDecoder {
  /** That of the request which is being answered. */
  method = '';
  /** Whether any byte has come since the request was sent. */
  hasInput = false;
  readonly #maxHeadBytes: number;
  #state: 'head' | BodyDecoder = 'head';

  constructor(maxHeadBytes: number) {
    this.#maxHeadBytes = maxHeadBytes;
  }

  decode(bytes: Buffer, scanned: number): Frame {
    this.hasInput = true;
    if (this.#state === 'head') return this.#decodeHead(bytes, scanned);
    try {
      const frame = this.#state.decode(bytes, scanned);
      if (frame?.message?.isLast) this.#state = 'head';
      return frame;
    } catch (error) {
      throw error instanceof HttpError ? badResponse(error.message) : error;
    }
  }

  /** The link learns of a response that was cut short from the end itself. */
  decodeEnd(): undefined {
    return undefined;
  }

  encode(bytes: Buffer): Buffer {
    return bytes;
  }

  #decodeHead(bytes: Buffer, scanned: number): Frame {
    // Some servers add a line end after a body.
    if (bytes[0] === 0x0d || bytes[0] === 0x0a) return { length: 1 };
    if (!mayStartHead(bytes)) {
      throw badResponse(
        'It does not start with HTTP/. Check the port, and whether it needs https.',
      );
    }
    const end = findHeadEnd(bytes, Math.max(0, scanned - 2), this.#maxHeadBytes);
    if (end === undefined) {
      if (bytes.length < this.#maxHeadBytes) return undefined;
      const message = `The head of the response is longer than ${this.#maxHeadBytes} bytes. Raise maxHeadBytes.`;
      throw new FerruleError('HTTP_HEAD_TOO_LARGE', message);
    }
    const head = parseHead(bytes.toString('latin1', 0, end), this.method);
    if (head.bodyLength === 'chunked')
      this.#state = new ChunkedDecoder(this.#maxHeadBytes, 'lenient');
    else if (head.bodyLength > 0) this.#state = new CountedDecoder(head.bodyLength);
    return { message: head, length: end };
  }
}

export function badResponse(reason: string): FerruleError {
  return new FerruleError('HTTP_BAD_RESPONSE', `The server's answer is not valid HTTP. ${reason}`);
}

function mayStartHead(bytes: Buffer): boolean {
  for (let i = 0; i < 5 && i < bytes.length; i++) {
    if (bytes[i] !== 'HTTP/'.charCodeAt(i) && bytes[i] !== 'http/'.charCodeAt(i)) return false;
  }
  return true;
}

function findHeadEnd(bytes: Buffer, from: number, maxBytes: number): number | undefined {
  const length = Math.min(bytes.length, maxBytes);
  for (let at = from; at < length; at++) {
    if (bytes[at] !== LF) continue;
    const next = bytes[at + 1] === 0x0d ? at + 2 : at + 1;
    if (next < length && bytes[next] === LF) return next + 1;
  }
  return undefined;
}

// RFC 9112, 5.2 and RFC 9110, 5.5: a folded line and a control character each become a space.
function toLines(text: string): string[] {
  if (!UNTIDY.test(text)) return text.split('\r\n');
  return text
    .replace(/\r?\n[\t ]+/g, ' ')
    .split(/\r?\n/)
    .map((line) => line.replace(/[^\t -~\x80-\xff]/g, ' '));
}

function parseHead(text: string, method: string): ResponseHead {
  const lines = toLines(text);
  const [, minor, code, reason = ''] = STATUS_LINE.exec(lines[0] ?? '') ?? [];
  if (code === undefined) throw badResponse('Its status line is malformed.');
  const headers = new HttpHeaders(toFields(lines.slice(1)));
  const status = Number(code);
  const isBodiless = method === 'HEAD' || status < 200 || status === 204 || status === 304;
  const bodyLength = isBodiless ? 0 : bodyLengthOf(headers);
  const connection = headers.get('connection');
  const isAmbiguous = headers.has('transfer-encoding') && headers.has('content-length');
  const keepAlive =
    (minor !== '0' || hasToken(connection, 'keep-alive')) &&
    !hasToken(connection, 'close') &&
    !isAmbiguous &&
    bodyLength !== Infinity;
  return { kind: 'head', status, statusText: reason.trim(), headers, bodyLength, keepAlive };
}

function toFields(lines: readonly string[]): string[] {
  const fields: string[] = [];
  for (const line of lines) {
    const colon = line.indexOf(':');
    const name = trimBlanks(line, 0, Math.max(0, colon));
    if (isToken(name)) fields.push(name.toLowerCase(), trimBlanks(line, colon + 1, line.length));
  }
  return fields;
}

function bodyLengthOf(headers: HttpHeaders): number | 'chunked' {
  const coding = headers.get('transfer-encoding')?.toLowerCase() ?? 'identity';
  if (/^chunked(, ?chunked)?$/.test(coding)) return 'chunked';
  if (coding !== 'identity') throw badResponse('Its transfer coding is not chunked.');
  const stated = headers.get('content-length');
  if (stated === undefined) return Infinity;
  // RFC 9110, 8.6: the same length may be stated more than once.
  const length = /^(\d{1,15})(?:\s*,\s*\1)*$/.exec(stated.trim())?.[1];
  if (length !== undefined) return Number(length);
  throw badResponse('Its Content-Length is not one number.');
}
