import { isToken, trimBlanks } from '../../codec/grammar.js';
import { isForbiddenInHttp2 } from '../../codec/hop-by-hop.js';
import type { FieldBlock } from '../../codec/http2/hpack-decoder.js';
import { interpretFields } from '../../codec/request-fields.js';
import { escapeRawTarget, toRequestHead, type RequestHead } from '../../codec/request-head.js';
import { HttpError } from '../../error.js';
import type { HttpLimits } from '../options.js';

const PSEUDO_NAMES = [':method', ':scheme', ':path', ':authority'];
const TARGET = /^[\x21\x22\x24-\x7e]*$/;

/** The head of a stream's request, with the fields that it would have had over HTTP/1.1. */
export function readStreamHead(
  block: FieldBlock,
  hasBody: boolean,
  limits: HttpLimits,
): RequestHead {
  const pseudo: (string | undefined)[] = [undefined, undefined, undefined, undefined];
  let start = 0;
  for (let at; (at = PSEUDO_NAMES.indexOf(block.fields[start] as string)) >= 0; start += 2) {
    if (pseudo[at] !== undefined) throw malformed(`repeats ${PSEUDO_NAMES[at]}`);
    pseudo[at] = block.fields[start + 1];
  }
  const [method = '', scheme, path = '', authority] = pseudo;
  if (path.length > limits.maxHeadBytes) throw new HttpError(414);
  const fields = readFields(block, start, limits);
  if (!isToken(method) || (method !== 'CONNECT' && (!scheme || !/^[/*]/.test(path))))
    throw malformed('needs :method, :scheme and :path');
  const host = valueOf(fields, 'host');
  if (authority !== undefined && host === undefined) fields.unshift('host', authority);
  // RFC 9113, 8.3.1: a guard and a handler must not each see another host.
  else if (authority !== undefined && host?.toLowerCase() !== authority.toLowerCase())
    throw malformed('names different hosts in :authority and host');
  const interpreted = interpretFields('2', fields, limits.maxHeaderFields);
  if (!hasBody && interpreted.bodyLength !== 0) throw malformed('states a length, and has no body');
  if (hasBody && valueOf(fields, 'content-length') === undefined)
    interpreted.bodyLength = 'unstated';
  return toRequestHead(method, toTarget(path), interpreted);
}

/** The ordinary fields of a head, or of trailers. */
export function readFields(
  block: FieldBlock,
  start: number,
  { maxHeadBytes }: HttpLimits,
): string[] {
  if (block.length > maxHeadBytes)
    throw new HttpError(431, `The fields are longer than ${maxHeadBytes} bytes.`);
  if (!block.isWellFormed) throw malformed('has a capital in a name, or a control character');
  const fields: string[] = [];
  let cookieAt = -1;
  for (let i = start; i < block.fields.length; i += 2) {
    const name = block.fields[i] as string;
    const written = block.fields[i + 1] as string;
    const value = trimBlanks(written, 0, written.length);
    if (name.startsWith(':') || isForbiddenInHttp2(name, value))
      throw malformed(`cannot have ${name} there`);
    // RFC 9113, 8.2.3: browsers send each cookie as a field of its own.
    if (name === 'cookie' && cookieAt >= 0) fields[cookieAt] += `; ${value}`;
    else fields.push(name, value);
    if (name === 'cookie' && cookieAt < 0) cookieAt = fields.length - 1;
  }
  return fields;
}

function valueOf(fields: readonly string[], name: string): string | undefined {
  for (let i = 0; i < fields.length; i += 2) if (fields[i] === name) return fields[i + 1];
  return undefined;
}

function toTarget(path: string): string {
  if (TARGET.test(path)) return path;
  const escaped = escapeRawTarget(Buffer.from(path, 'latin1').toString());
  if (TARGET.test(escaped)) return escaped;
  throw new HttpError(400, 'The target must be escaped.');
}

function malformed(how: string): HttpError {
  return new HttpError(400, `The request ${how}.`);
}
