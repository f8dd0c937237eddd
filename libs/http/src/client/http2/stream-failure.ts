import type { ClientHttp2Stream } from 'node:http2';
import { FerruleError } from '@ferrule/base';
import { HTTP_1_1_REQUIRED, REFUSED_STREAM } from '../../http2/node-http2.js';
import type { Http2Connection } from './http2-connection.js';

// RFC 9113, 7.
const CODE_NAMES = `NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT
  STREAM_CLOSED FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR
  ENHANCE_YOUR_CALM INADEQUATE_SECURITY HTTP_1_1_REQUIRED`.split(/\s+/);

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
  readonly resetCode: number;

  constructor(resetCode: number) {
    super('HTTP_STREAM_RESET', `The stream was reset with ${CODE_NAMES[resetCode] ?? resetCode}.`);
    this.resetCode = resetCode;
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
  if (!isAnswered && id > shared.lastProcessedId) return unsent(shared);
  if (!isAnswered && rstCode === REFUSED_STREAM) return new UnprocessedError('refused');
  if (!isAnswered && rstCode === HTTP_1_1_REQUIRED) return new UnprocessedError('needs-http1');
  if (!shared.session.destroyed) return new StreamResetError(rstCode);
  const when = isAnswered ? 'before the body had ended' : 'without an answer';
  const message = `The server closed the connection ${when}.`;
  return (
    shared.connection.error ??
    new FerruleError('HTTP_CONNECTION_CLOSED', message, { cause: shared.failure })
  );
}
