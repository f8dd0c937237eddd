import type * as Http2 from 'node:http2';
import type { Duplex } from 'node:stream';
import { toDuplex, type Connection } from '@ferrule/net';

/** The error codes of RFC 9113, 7 that we send or act on. */
export const NO_ERROR = 0x0;
export const REFUSED_STREAM = 0x7;
export const ENHANCE_YOUR_CALM = 0xb;
export const HTTP_1_1_REQUIRED = 0xd;

// Each stream's own window bounds memory, so the shared one need only be out of the way.
const CONNECTION_WINDOW_BYTES = 16 * 1024 * 1024;
// Node would end the whole connection for one longer head of ours.
const MAX_SENT_HEAD_BYTES = 1024 * 1024;
const MAX_SETTING = 2 ** 31 - 1;

interface SessionLimits {
  /** How much a peer may send on one stream ahead of its reader. */
  windowBytes: number;
  maxHeadBytes: number;
  maxHeaderFields: number;
  maxStreams: number;
}

/** Runs Node's framing and HPACK on a connection. Only this loads `node:http2`. */
export function startSession<Session extends Http2.Http2Session>(
  connection: Connection,
  limits: SessionLimits,
  start: (http2: typeof Http2, stream: Duplex, options: Http2.SessionOptions) => Session,
): { session: Session; stream: Duplex } {
  const stream = toDuplex(connection);
  const session = start(process.getBuiltinModule('node:http2'), stream, {
    settings: {
      enablePush: false,
      initialWindowSize: limits.windowBytes,
      maxConcurrentStreams: toSetting(limits.maxStreams),
      maxHeaderListSize: toSetting(limits.maxHeadBytes),
    },
    maxHeaderListPairs: toSetting(limits.maxHeaderFields),
    maxSendHeaderBlockLength: MAX_SENT_HEAD_BYTES,
    // In megabytes. It counts unsent bodies, which the limit of streams has bounded already.
    maxSessionMemory: toSetting(10 + limits.maxStreams),
  });
  session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
  // HTTP/2 has no half-close, and Node would go on writing to a stream that it has ended.
  stream.prependListener('end', () => session.destroy());
  return { session, stream };
}

function toSetting(limit: number): number {
  return Math.min(Math.ceil(limit), MAX_SETTING);
}
