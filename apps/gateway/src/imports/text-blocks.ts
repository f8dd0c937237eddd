import { read } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createGunzip } from 'node:zlib';
import { getBOMEncoding, TextDecoder } from '@exodus/bytes/encoding.js';
import { unreadable } from './options.js';

/** Gives the file's bytes from its start, each time that it is called. */
export type ByteSource = () => AsyncIterable<Uint8Array>;

/** Room for the largest message in an export. */
export const MAX_ROW_LENGTH = 32 * 1024 * 1024;
const READ_BYTES = 1024 * 1024;
// Some milliseconds of work. In a gateway, the thread is shared with the readers of the log.
const BLOCK_BYTES = 64 * 1024;
const readAt = promisify(read);

/** Of a file that stays open, and that may be gzipped. */
export function fileSource(fd: number, onProgress: (readBytes: number) => void): ByteSource {
  async function* chunks(): AsyncGenerator<Uint8Array, void, void> {
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    for (let position = 0; ;) {
      const { bytesRead } = await readAt(fd, buffer, 0, READ_BYTES, position);
      if (bytesRead === 0) return;
      for (let start = 0; start < bytesRead; start += BLOCK_BYTES) {
        const block = Buffer.from(buffer.subarray(start, Math.min(start + BLOCK_BYTES, bytesRead)));
        onProgress((position += block.length));
        yield block;
        await setImmediate();
      }
    }
  }
  return async function* () {
    const { buffer } = await readAt(fd, Buffer.alloc(2), 0, 2, 0);
    if (buffer.readUInt16BE() !== 0x1f8b) return yield* chunks();
    const packed = Readable.from(chunks(), { objectMode: false });
    try {
      yield* pipeline(packed, createGunzip({ chunkSize: BLOCK_BYTES }), () => {});
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
      throw unreadable('The gzip file is damaged or cut off.');
    }
  };
}

/** The text in blocks of whole lines, each of which ends with `\n` alone. */
export async function* textBlocks(
  source: ByteSource,
  encoding: string = 'utf-8',
): AsyncGenerator<string, void, void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  let endedInReturn = false;
  for await (const bytes of source()) {
    decoder ??= new TextDecoder(getBOMEncoding(bytes) ?? encoding);
    const decoded = decoder.decode(bytes, { stream: true });
    if (decoded === '') continue;
    const text = decoded
      .slice(endedInReturn && decoded[0] === '\n' ? 1 : 0)
      .replace(/\r\n?/g, '\n');
    endedInReturn = decoded.endsWith('\r');
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield rest + text.slice(0, end);
    rest = end > 0 ? text.slice(end) : rest + text;
    if (rest.length > MAX_ROW_LENGTH)
      throw unreadable(`The file has a line of over ${MAX_ROW_LENGTH} characters.`);
  }
  rest += decoder?.decode() ?? '';
  if (rest !== '') yield `${rest}\n`;
}

/** Where the line after the first `count` starts, and how many there were if that is the end. */
export function skipLines(text: string, count: number): { end: number; skipped: number } {
  let [end, skipped] = [0, 0];
  for (; skipped < count && end < text.length; skipped++) end = text.indexOf('\n', end) + 1;
  return { end, skipped };
}
