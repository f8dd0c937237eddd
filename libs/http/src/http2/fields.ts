import { trimBlanks } from '../codec/grammar.js';
import type { HttpHeaders } from '../headers.js';

export type FieldObject = Record<string, string | number | string[]>;

// RFC 9113, 8.2.2 forbids the first six. The sender states the other two itself.
const LEFT_OUT = new Set([
  'connection',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'transfer-encoding',
  'upgrade',
  'content-length',
  'host',
]);

// Node refuses to repeat these. A list means the same.
const SENT_ONCE =
  /^(access-control-|content-|if-|(age|(proxy-)?authorization|date|dnt|etag|expires|from|last-modified|location|max-forwards|range|referer|retry-after|tk|upgrade-insecure-requests|user-agent|x-content-type-options)$)/;

/** Fields in the form that `node:http2` takes, without those that HTTP/2 does not allow. */
export function toFieldObject(headers: HttpHeaders | undefined): FieldObject {
  const object: FieldObject = Object.create(null);
  const fields = headers?.flat ?? [];
  for (let i = 0; i < fields.length; i += 2) {
    const name = fields[i] as string;
    const written = fields[i + 1] as string;
    const value = trimBlanks(written, 0, written.length);
    if (LEFT_OUT.has(name) || (name === 'te' && value !== 'trailers')) continue;
    const earlier = object[name] as string | string[] | undefined;
    if (earlier === undefined) object[name] = value;
    else object[name] = SENT_ONCE.test(name) ? `${earlier}, ${value}` : [earlier, value].flat();
  }
  return object;
}

/** Takes Node's raw list of names and values. nghttp2 has checked that these come first. */
export function withoutPseudoFields(raw: readonly string[]): string[] {
  let start = 0;
  while (raw[start]?.startsWith(':')) start += 2;
  return raw.slice(start);
}
