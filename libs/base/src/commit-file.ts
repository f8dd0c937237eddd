// What may be written but not read, and folders on Windows and on some network disks.
const CANNOT_BE_SYNCED = /^(EACCES|EPERM|EISDIR|EINVAL|ENOTSUP)$/;

export interface CommitFileOptions {
  /** With false, a file that has the name already stays, and the call fails with `EEXIST`. */
  replace?: boolean;
}

/**
 * Gives a finished draft its final name, so that a crash or a power cut leaves the old content or
 * all of the new. Both must be on one file system. A folder is renamed without syncing its files.
 */
export function commitFile(draft: string, target: string, options: CommitFileOptions = {}): void {
  // Not imported, since browsers load this library too.
  const fs = process.getBuiltinModule('node:fs');
  const { dirname } = process.getBuiltinModule('node:path');
  const sync = (path: string): void => {
    let descriptor: number | undefined;
    try {
      // Windows syncs only what is open for writing.
      descriptor = fs.openSync(path, process.platform === 'win32' ? 'r+' : 'r');
      fs.fsyncSync(descriptor);
    } catch (error) {
      if (!CANNOT_BE_SYNCED.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  };
  const tryToLink = (): boolean => {
    try {
      fs.linkSync(draft, target);
      return true;
    } catch {
      // FAT and some network disks have no links. There an empty file takes the name first.
      fs.writeFileSync(target, '', { flag: 'wx' });
      return false;
    }
  };
  sync(draft);
  if (options.replace === false && tryToLink()) fs.rmSync(draft);
  else fs.renameSync(draft, target);
  // Without this, a power cut can undo the renaming.
  sync(dirname(target));
}
