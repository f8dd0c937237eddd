import { randomBytes } from 'node:crypto';
import { createWriteStream, statSync } from 'node:fs';
import { chmod, realpath, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { commitFile } from '@ferrule/base';

/** A file is replaced only by a whole body. A device or a pipe is written as it comes. */
export async function save(body: AsyncIterable<Buffer>, path: string): Promise<void> {
  const old = statSync(path, { throwIfNoEntry: false });
  // Even where it leads to a file, /dev/stdout names what someone else holds open.
  if (old && (!old.isFile() || path.startsWith('/dev/')))
    return pipeline(body, createWriteStream(path));
  const target = old ? await realpath(path) : path;
  const partial = join(dirname(target), `ferrule-${randomBytes(6).toString('hex')}.part`);
  try {
    await pipeline(body, createWriteStream(partial, { flags: 'wx', mode: old?.mode }));
    if (old) await chmod(partial, old.mode);
    commitFile(partial, target);
  } finally {
    await rm(partial, { force: true });
  }
}
