import { trimBlanks } from '../../codec/grammar.js';
import { isForbiddenInHttp2 } from '../../codec/hop-by-hop.js';
import type { HttpHeaders } from '../../headers.js';

export type FieldObject = Record<string, string | number | string[]>;

// Node refuses the first, and the sender states the others in its own way.
const LEFT_OUT = ['http2-settings', 'content-length', 'host'];

// Node refuses to repeat these. A list means the same.
const SENT_ONCE =
  /^(access-control-|content-|if-|(age|(proxy-)?authorization|date|dnt|etag|expires|from|last-modified|location|max-forwards|range|referer|retry-after|tk|upgrade-insecure-requests|user-agent|x-content-type-options)$)/;

/** Fields in the form that `node:http2` takes, without those that HTTP/2 does not allow. */
export function toFieldObject(headers: HttpHeaders): FieldObject {
  const object = Object.create(null) as FieldObject;
  const fields = headers.flat;
  for (let i = 0; i < fields.length; i += 2) {
    const name = fields[i] as string;
    const written = fields[i + 1] as string;
    const value = trimBlanks(written, 0, written.length);
    if (LEFT_OUT.includes(name) || isForbiddenInHttp2(name, value)) continue;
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
