import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { HttpError } from '../error.js';
import type { ByteRange } from '../server/request/ranges.js';
import type { HttpResponse } from '../server/response/response.js';
import type { Located } from './locate.js';

/** Describes the file, or the ranges of it, in the response, and gives those bytes. */
export function fileBody(
  { path, file }: Located,
  ranges: ByteRange[] | undefined,
  response: HttpResponse,
): AsyncIterable<Buffer> {
  const describe = ({ start, end }: ByteRange): string => `bytes ${start}-${end}/${file.size}`;
  let pieces: (ByteRange | Buffer)[] =
    ranges ?? (file.size > 0 ? [{ start: 0, end: file.size - 1 }] : []);
  if (ranges?.length === 0) {
    response.headers.set('content-range', `bytes */${file.size}`);
    throw new HttpError(416, `The file has ${file.size} bytes.`);
  }
  if (ranges?.length === 1) response.headers.set('content-range', describe(ranges[0] as ByteRange));
  else if (ranges) {
    const boundary = randomBytes(16).toString('hex');
    const headOf = (range: ByteRange): Buffer =>
      Buffer.from(
        `\r\n--${boundary}\r\ncontent-type: ${response.type}\r\ncontent-range: ${describe(range)}\r\n\r\n`,
      );
    pieces = [
      ...ranges.flatMap((range) => [headOf(range), range]),
      Buffer.from(`\r\n--${boundary}--\r\n`),
    ];
    response.headers.set('content-type', `multipart/byteranges; boundary=${boundary}`);
  }
  if (ranges) response.status = 206;
  response.length = pieces.reduce(
    (sum, each) => sum + (Buffer.isBuffer(each) ? each.length : each.end - each.start + 1),
    0,
  );
  return read(path, pieces);
}

/** Opens the file only once it is read, so that a result that middleware drops holds nothing. */
async function* read(
  path: string,
  pieces: (ByteRange | Buffer)[],
): AsyncGenerator<Buffer, void, void> {
  for (const piece of pieces) {
    if (Buffer.isBuffer(piece)) yield piece;
    else yield* createReadStream(path, piece) as AsyncIterable<Buffer>;
  }
}
