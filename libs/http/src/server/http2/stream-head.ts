import type { IncomingHttpHeaders } from 'node:http2';
import { interpretFields } from '../../codec/request-fields.js';
import { escapeRawTarget, toRequestHead, type RequestHead } from '../../codec/request-head.js';
import { HttpError } from '../../error.js';
import { withoutPseudoFields } from '../../http2/fields.js';
import type { HttpLimits } from '../options.js';

const TARGET = /^[\x21\x22\x24-\x7e]*$/;
// The colon, the space and the line end that a field has in HTTP/1.1.
const FIELD_OVERHEAD_BYTES = 4;

/** The head of a stream's request, with the fields that it would have had over HTTP/1.1. */
export function readStreamHead(
  pseudo: IncomingHttpHeaders,
  raw: readonly string[],
  hasBody: boolean,
  { maxHeadBytes, maxHeaderFields }: HttpLimits,
): RequestHead {
  const { ':method': method = '', ':path': path = '', ':authority': authority, host } = pseudo;
  let length = (raw.length / 2) * FIELD_OVERHEAD_BYTES;
  for (const text of raw) length += text.length;
  if (length > maxHeadBytes) {
    const status = path.length > maxHeadBytes ? 414 : 431;
    throw new HttpError(status, `The head is longer than ${maxHeadBytes} bytes.`);
  }
  let fields = withoutPseudoFields(raw);
  if (pseudo.cookie !== undefined) fields = withOneCookieField(fields, pseudo.cookie);
  if (authority !== undefined && host === undefined) fields.unshift('host', authority);
  // RFC 9113, 8.3.1: a guard and a handler must not each see another host.
  else if (authority !== undefined && host?.toLowerCase() !== authority.toLowerCase())
    throw new HttpError(400, 'The fields :authority and host name different hosts.');
  const interpreted = interpretFields('2', fields, maxHeaderFields);
  if (hasBody && pseudo['content-length'] === undefined) interpreted.bodyLength = 'unstated';
  return toRequestHead(method, toTarget(path), interpreted);
}

/** RFC 9113, 8.2.3: browsers send each cookie as a field of its own. */
function withOneCookieField(fields: string[], cookies: string): string[] {
  return [...fields.filter((_, i) => fields[i - (i % 2)] !== 'cookie'), 'cookie', cookies];
}

function toTarget(path: string): string {
  if (TARGET.test(path)) return path;
  const escaped = escapeRawTarget(Buffer.from(path, 'latin1').toString());
  if (TARGET.test(escaped)) return escaped;
  throw new HttpError(400, 'The target must be escaped.');
}
