import type { Http2Stream } from 'node:http2';
import { closedError } from '@ferrule/net/internal';

/** Resolves when a stream has room again, as `Connection.drained` does for a whole connection. */
export function drained(stream: Http2Stream): Promise<void> {
  if (stream.closed || stream.destroyed) return Promise.reject(closedError());
  if (!stream.writableNeedDrain) return Promise.resolve();
  return new Promise((resolve, reject) => {
    const onClose = (): void => reject(closedError());
    stream.once('close', onClose).once('drain', () => {
      stream.off('close', onClose);
      resolve();
    });
  });
}
