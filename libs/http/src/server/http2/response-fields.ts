import { trimBlanks } from '../../codec/grammar.js';
import { isForbiddenInHttp2 } from '../../codec/hop-by-hop.js';
import { currentDate } from '../../codec/response-head.js';
import type { HttpHeaders } from '../../headers.js';

/** Name, value, name, value. `type` counts only if the headers state none. */
export function headFields(
  status: number,
  headers: HttpHeaders | undefined,
  type: string | undefined,
  length: number | undefined,
  now: number,
): string[] {
  const fields = withAllowed([':status', String(status)], headers);
  if (type !== undefined && !headers?.has('content-type')) fields.push('content-type', type);
  if (!headers?.has('date')) fields.push('date', currentDate(now));
  if (length !== undefined) fields.push('content-length', String(length));
  return fields;
}

/** Adds those of the headers that HTTP/2 can carry. */
export function withAllowed(fields: string[], headers: HttpHeaders | undefined): string[] {
  const own = headers?.flat ?? [];
  for (let i = 0; i < own.length; i += 2) {
    const name = own[i] as string;
    const value = own[i + 1] as string;
    if (name !== 'content-length' && !isForbiddenInHttp2(name, value))
      fields.push(name, trimBlanks(value, 0, value.length));
  }
  return fields;
}
