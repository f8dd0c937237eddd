import type { ClientHttp2Session } from 'node:http2';
import type { Duplex } from 'node:stream';
import { toDuplex, type Connection } from '@ferrule/net';
import { MAX_WINDOW_BYTES } from '../../codec/http2/frames.js';

/** On one connection, whatever its server allows. */
export const MAX_STREAMS = 1000;

const STREAM_WINDOW_BYTES = 1024 * 1024;
// Each stream's own window bounds memory, so the shared one need only be out of the way.
const CONNECTION_WINDOW_BYTES = 16 * 1024 * 1024;
// Node would end the whole connection for one longer head of ours.
const MAX_SENT_HEAD_BYTES = 1024 * 1024;

/** Runs Node's framing and HPACK on a connection. Only this loads `node:http2`. */
export function startSession(
  connection: Connection,
  maxHeadBytes: number,
): { session: ClientHttp2Session; stream: Duplex } {
  const stream = toDuplex(connection);
  const maxHeaderListSize = Math.min(Math.ceil(maxHeadBytes), MAX_WINDOW_BYTES);
  const session = process.getBuiltinModule('node:http2').connect('http://localhost', {
    createConnection: () => stream,
    settings: { enablePush: false, initialWindowSize: STREAM_WINDOW_BYTES, maxHeaderListSize },
    // The size counts 32 bytes for each field, so it also bounds their number.
    maxHeaderListPairs: maxHeaderListSize,
    maxSendHeaderBlockLength: MAX_SENT_HEAD_BYTES,
    // In megabytes. It counts unsent bodies, which the limit of streams has bounded already.
    maxSessionMemory: MAX_STREAMS,
  });
  session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
  // HTTP/2 has no half-close, and Node would go on writing to a stream that it has ended.
  stream.prependListener('end', () => session.destroy());
  return { session, stream };
}
