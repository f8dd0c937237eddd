import { FerruleError } from '@ferrule/base';

/** Never quotes the URL: in a bad one, there is no telling which part is the password. */
export function invalidUrl(part: string, position: number, advice: string): FerruleError {
  const message = `The URL's ${part} is not valid at position ${position}: ${advice}.`;
  return new FerruleError('URL_INVALID', message);
}
