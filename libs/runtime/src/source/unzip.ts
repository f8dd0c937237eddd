import { isUtf8 } from 'node:buffer';
import { createWriteStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { FerruleError } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import type { AppLimits } from '../limits.js';

type ArchiveLimits = Pick<AppLimits, 'maxArchiveBytes' | 'maxArchiveEntries'>;

const UTF8_FLAG = 0x800;
const STORED_OR_DEFLATED = [0, 8];
const FILE_TYPE = { mask: 0o170000, link: 0o120000 };
const ADDED_BY_SYSTEMS = /(^|\/)(__MACOSX\/|\._[^/]*$|(\.DS_Store|Thumbs\.db|desktop\.ini)$)/i;

/** Checks every entry of the archive, and only then writes its files into the folder. */
export async function unzip(path: string, folder: string, limits: ArchiveLimits): Promise<void> {
  let zip: ZipFile | undefined;
  try {
    const open = promisify<string, yauzl.Options, ZipFile>(yauzl.open);
    zip = await open(path, { lazyEntries: true, autoClose: false, decodeStrings: false });
    const read = promisify<Entry, Readable>(zip.openReadStream.bind(zip));
    for (const [name, entry] of await listFiles(zip, limits)) {
      const target = join(folder, name);
      await mkdir(dirname(target), { recursive: true });
      await pipeline(
        verified(await read(entry), entry),
        createWriteStream(target, { flags: 'wx' }),
      );
    }
  } catch (cause) {
    if (cause instanceof FerruleError)
      throw new FerruleError(cause.code, `${path}: ${cause.message}`);
    const message = `${path} cannot be unpacked: ${toError(cause).message.replace(/\.$/, '')}. Give a folder or a whole zip file.`;
    throw new FerruleError('APP_INVALID_ARCHIVE', message, { cause });
  } finally {
    zip?.close();
  }
}

async function listFiles(zip: ZipFile, limits: ArchiveLimits): Promise<Map<string, Entry>> {
  if (zip.entryCount > limits.maxArchiveEntries) {
    throw tooLarge(`has more than ${limits.maxArchiveEntries} entries`, 'maxArchiveEntries');
  }
  const entries: Entry[] = [];
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: Entry) => (entries.push(entry), zip.readEntry()));
    zip.on('end', resolve).on('error', reject).readEntry();
  });
  // yauzl fails an entry that inflates to more than it declares, so the declared sizes can be
  // trusted.
  if (entries.reduce((sum, each) => sum + each.uncompressedSize, 0) > limits.maxArchiveBytes) {
    throw tooLarge(`unpacks to more than ${limits.maxArchiveBytes} bytes`, 'maxArchiveBytes');
  }
  const files = new Map<string, Entry>();
  for (const entry of entries) {
    const name = nameOf(entry);
    const problem = problemOf(name, entry) ?? (files.has(name) ? 'is there twice' : undefined);
    if (problem) {
      const message = `The entry ${JSON.stringify(name)} ${problem}. Pack the app's plain files again.`;
      throw new FerruleError('APP_INVALID_ARCHIVE', message);
    }
    if (!name.endsWith('/') && !ADDED_BY_SYSTEMS.test(name)) files.set(name, entry);
  }
  return files;
}

function problemOf(name: string, entry: Entry): string | undefined {
  if (/^\/|^[a-z]:|\0|(^|\/)\.\.(\/|$)/i.test(name)) return 'leaves the root of the archive';
  if (((entry.externalFileAttributes >>> 16) & FILE_TYPE.mask) === FILE_TYPE.link)
    return 'is a link';
  if (entry.isEncrypted()) return 'is encrypted';
  if (STORED_OR_DEFLATED.includes(entry.compressionMethod)) return undefined;
  return 'is compressed by a method other than deflate';
}

// macOS writes decomposed UTF-8 without saying so, and Windows its code page with backslashes.
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_FLAG : 0);
  return yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false).normalize();
}

async function* verified(content: AsyncIterable<Buffer>, entry: Entry): AsyncGenerator<Buffer> {
  let checksum = 0;
  for await (const bytes of content) {
    checksum = crc32(bytes, checksum);
    yield bytes;
  }
  if (checksum !== entry.crc32) throw new Error(`${JSON.stringify(nameOf(entry))} is damaged`);
}

function tooLarge(problem: string, limit: keyof ArchiveLimits): FerruleError {
  const message = `The archive ${problem}. Leave files out, serve it as a folder, or raise ${limit}.`;
  return new FerruleError('APP_ARCHIVE_TOO_LARGE', message);
}
