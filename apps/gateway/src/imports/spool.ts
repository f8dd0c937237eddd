import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';

/**
 * Copies a stream to a file, since an import reads its start twice. The file has no name, so it is
 * gone once it is closed, however the process ends.
 */
export async function spool(
  chunks: AsyncIterable<Uint8Array>,
  folder: string,
): Promise<FileHandle> {
  const path = join(folder, `import-${randomUUID()}.tmp`);
  const file = await open(path, 'wx+', 0o600);
  try {
    await unlink(path);
    for await (const chunk of chunks) await file.appendFile(chunk);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}
