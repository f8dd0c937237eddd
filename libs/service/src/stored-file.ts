import { closeSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { makeFolder, parseJson, toError } from '@ferrule/base/internal';

const VERSION = 1;

/** A small JSON file that only its owner can read, and that a crash leaves either old or new. */
export class StoredFile<T extends object> {
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
  }

  /** `check` throws if the content is not what was written. Undefined means: no such file. */
  read(check: (content: T) => void): T | undefined {
    try {
      const content = parseJson(readFileSync(this.#path)) as T & { version?: unknown };
      if (typeof content?.version !== 'number') throw new Error('It states no version.');
      if (content.version > VERSION) throw new Error('A later release of Ferrule wrote it.');
      check(content);
      return content;
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw this.#failure('read', cause, ' It was left as it is.');
    }
  }

  write(content: T): void {
    const draft = `${this.#path}.new`;
    const text = `${JSON.stringify({ version: VERSION, ...content }, undefined, 2)}\n`;
    try {
      makeFolder(dirname(this.#path));
      writeFileSync(draft, text, { mode: 0o600, flush: true });
      renameSync(draft, this.#path);
      syncFolder(dirname(this.#path));
    } catch (cause) {
      throw this.#failure('write', cause, '');
    }
  }

  #failure(verb: string, cause: unknown, more: string): FerruleError {
    const reason = toError(cause).message.replace(/\.?$/, '.');
    return new FerruleError('SERVICE_DATA_DIR', `Cannot ${verb} ${this.#path}: ${reason}${more}`, {
      cause,
    });
  }
}

// Without this, a power cut can undo the renaming.
function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
