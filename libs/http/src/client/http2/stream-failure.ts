import type { ClientHttp2Stream } from 'node:http2';
import { FerruleError } from '@ferrule/base';
import { ERROR_NAMES, type ErrorName } from '../../codec/http2/frames.js';
import type { Http2Connection } from './http2-connection.js';

/** The server has not acted on the request, so whatever its method, it may be sent again. */
export class UnprocessedError extends FerruleError {
  /** `retired` is a connection that has served others, and has now had its share of requests. */
  readonly why: 'refused' | 'retired' | 'needs-http1';

  constructor(why: UnprocessedError['why']) {
    super(
      'HTTP_REQUEST_REFUSED',
      'The server would not take the request, and has not acted on it.',
    );
    this.why = why;
  }
}

/** The server has ended one stream with an error code of HTTP/2. */
export class StreamResetError extends FerruleError {
  readonly errorName: ErrorName;

  constructor(errorName: ErrorName) {
    super('HTTP_STREAM_RESET', `The stream was reset with the code ${errorName}.`);
    this.errorName = errorName;
  }
}

export function unsent({ lastProcessedId }: Http2Connection): UnprocessedError {
  return new UnprocessedError(
    lastProcessedId > 0 && lastProcessedId < Infinity ? 'retired' : 'refused',
  );
}

/** Why a stream has closed before its response had ended. */
export function streamFailure(
  shared: Http2Connection,
  { id = Infinity, rstCode }: ClientHttp2Stream,
  isAnswered: boolean,
): Error {
  // RFC 9113, 7 lets an unknown code count as this one.
  const errorName = ERROR_NAMES[rstCode] ?? 'internal-error';
  if (!isAnswered && id > shared.lastProcessedId) return unsent(shared);
  if (!isAnswered && errorName === 'refused-stream') return new UnprocessedError('refused');
  if (!isAnswered && errorName === 'http-1.1-required') return new UnprocessedError('needs-http1');
  if (!shared.session.destroyed) return new StreamResetError(errorName);
  const when = isAnswered ? 'before the body had ended' : 'without an answer';
  const message = `The server closed the connection ${when}.`;
  return (
    shared.connection.error ??
    new FerruleError('HTTP_CONNECTION_CLOSED', message, { cause: shared.failure })
  );
}
