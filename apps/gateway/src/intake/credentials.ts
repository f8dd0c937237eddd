import type { HttpRequest } from '@ferrule/http';

export interface Offered {
  user: string | undefined;
  /** Or a token. */
  password: string | undefined;
}

/** From Basic, from `Token` or `Bearer` with or without `USER:`, or from the parameters `u` and `p`. */
export function credentialsOf({ credentials, headers, query }: HttpRequest<unknown>): Offered {
  if (credentials) return credentials;
  // A header comes as its bytes.
  const authorization = Buffer.from(headers.get('authorization') ?? '', 'latin1').toString();
  const token = /^(?:token|bearer) +(.+)$/is.exec(authorization)?.[1];
  if (token === undefined)
    return { user: query.get('u') ?? undefined, password: query.get('p') ?? undefined };
  const colon = token.indexOf(':');
  if (colon < 0) return { user: undefined, password: token };
  return { user: token.slice(0, colon), password: token.slice(colon + 1) };
}
