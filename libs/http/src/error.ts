import { STATUS_CODES } from 'node:http';
import { FerruleError } from '@ferrule/base';

/** Thrown by a handler, it answers with this status. The client sees the message and the code. */
export class HttpError extends FerruleError {
  override name = 'HttpError';
  readonly status: number;

  /** The code defaults to the status's name, such as `HTTP_NOT_FOUND`. */
  constructor(status: number, message?: string, options: { code?: string; cause?: unknown } = {}) {
    const name = STATUS_CODES[status] ?? 'Error';
    const code = options.code ?? `HTTP_${name.toUpperCase().replace(/\W+/g, '_')}`;
    super(code, message ?? name, options);
    this.status = status;
  }
}
