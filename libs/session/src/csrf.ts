import { FerruleError } from '@ferrule/base';
import { HttpError, type HttpRequest, type Middleware } from '@ferrule/http';
import { isForm } from '@ferrule/http/internal';
import type { Session } from './session.js';
import type { Tokens } from './tokens.js';

export interface CsrfOptions {
  /** Paths, each matched whole, or a test. For routes that prove their caller in another way. */
  exempt?: readonly string[] | ((request: HttpRequest) => boolean);
}

type Open = (request: HttpRequest) => Promise<Pick<Session, 'id' | 'isNew'>>;

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE'];

export function csrfGuard(open: Open, tokens: Tokens, { exempt = [] }: CsrfOptions): Middleware {
  if (typeof exempt !== 'function' && !Array.isArray(exempt))
    throw new FerruleError('INVALID_OPTION', 'exempt must be a list of paths, or a function.');
  const isExempt = (request: HttpRequest): boolean =>
    typeof exempt === 'function' ? exempt(request) === true : exempt.includes(request.path);
  return async (request, _response, next) => {
    if (SAFE_METHODS.includes(request.method) || isExempt(request)) return next();
    const session = await open(request);
    // Signing in has no session to take a token from, so there the page's origin decides.
    if (session.isNew) refuseOtherOrigins(request);
    else if (!tokens.isCsrfToken(await tokenOf(request), session.id))
      throw refusal(
        "The request needs the session's CSRF token in the header x-csrf-token or the form field _csrf.",
      );
    return next();
  };
}

export function refuseOtherOrigins(request: HttpRequest<unknown>): void {
  if (!SAFE_METHODS.includes(request.method) && request.isCrossOrigin)
    throw refusal('A page from another origin may not do this.');
}

async function tokenOf(request: HttpRequest): Promise<string | undefined> {
  const { headers } = request;
  if (headers.has('x-csrf-token') || !isForm(headers.get('content-type')))
    return headers.get('x-csrf-token');
  const field = (await request.form()).get('_csrf');
  return typeof field === 'string' ? field : undefined;
}

function refusal(message: string): HttpError {
  return new HttpError(403, message, { code: 'SESSION_CSRF_REFUSED' });
}
