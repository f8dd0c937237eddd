import { FerruleError } from '@ferrule/base';
import { HttpHeaders } from '../headers.js';
import { parseHttpUrl, type OutgoingRequest } from './outgoing-request.js';
import type { Reply } from './round-trip.js';

// Any other field, such as X-Api-Key, may be a credential.
const SAFE_FOR_ANY_ORIGIN =
  /^(accept(-.+)?|content-.+|if-.+|range|user-agent|cache-control|expect|depth|upgrade|connection|origin|sec-websocket-.+)$/;

export function isRedirect({ status, headers }: Reply): boolean {
  return [301, 302, 303, 307, 308].includes(status) && headers.has('location');
}

/** The request that a redirect asks for, by the rules of fetch. */
export function redirected(request: OutgoingRequest, { status, headers }: Reply): OutgoingRequest {
  const location = Buffer.from(headers.getAll('location')[0] ?? '', 'latin1').toString();
  const url = parseHttpUrl(
    request.headers.has('upgrade') ? location.replace(/^ws(s?:)/i, 'http$1') : location,
    request.url,
  );
  url.username = url.password = '';
  const becomesGet =
    status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST';
  const isSameOrigin = url.origin === request.url.origin;
  const kept = [...request.headers].filter(
    ([name]) =>
      (isSameOrigin || SAFE_FOR_ANY_ORIGIN.test(name)) &&
      !(becomesGet && /^(content-|expect$)/.test(name)),
  );
  if (!becomesGet) checkRepeatable(request, `a ${status} redirect`);
  return {
    method: becomesGet ? 'GET' : request.method,
    url,
    headers: new HttpHeaders(kept.flat()),
    spellings: request.spellings,
    body: becomesGet ? undefined : request.body,
    auth: isSameOrigin ? request.auth : undefined,
  };
}

export function checkRepeatable({ body }: OutgoingRequest, reason: string): void {
  if (!body?.isSpent) return;
  const message = `A stream cannot be sent again after ${reason}. Give the body as bytes, or as a Blob from fs.openAsBlob.`;
  throw new FerruleError('HTTP_BODY_NOT_REPEATABLE', message);
}
