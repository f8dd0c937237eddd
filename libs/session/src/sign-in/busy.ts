import { HttpError } from '@ferrule/http';

export function busy(reason: string): HttpError {
  return new HttpError(503, `${reason} Try again.`, { code: 'SESSION_BUSY' });
}
