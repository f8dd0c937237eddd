import { promisify } from 'node:util';
import { gunzip, gzip as pack } from 'node:zlib';
import { Code, ConnectError } from '@connectrpc/connect';
import type { Compression } from '@connectrpc/connect/protocol';

/** Shorter messages are not worth compressing. */
export const COMPRESS_MIN_BYTES = 1024;

export const gzip: Compression = {
  name: 'gzip',
  compress: (bytes) => promisify(pack)(bytes),
  decompress: (bytes, maxOutputLength) =>
    promisify(gunzip)(bytes, { maxOutputLength }).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ERR_BUFFER_TOO_LARGE') throw tooLong(maxOutputLength);
      throw new ConnectError('A message is not the gzip that it claims to be.', Code.Internal);
    }),
};

export function tooLong(maxBytes: number): ConnectError {
  return new ConnectError(`A message is longer than ${maxBytes} bytes.`, Code.ResourceExhausted);
}
