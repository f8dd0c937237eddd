import { readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { commitFile, FerruleError } from '@ferrule/base';
import { makeFolder, parseJson, toError } from '@ferrule/base/internal';

export const VERSION = 1;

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
      checkVersion(content);
      check(content);
      return content;
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw fileFailure('read', this.#path, cause);
    }
  }

  write(content: T): void {
    replaceFile(this.#path, `${JSON.stringify({ version: VERSION, ...content }, undefined, 2)}\n`);
  }
}

export function checkVersion(content: { version?: unknown } | undefined): void {
  if (typeof content?.version !== 'number') throw new Error('It states no version.');
  if (content.version > VERSION) throw new Error('A later release of Ferrule wrote it.');
}

export function replaceFile(path: string, text: string): void {
  const draft = `${path}.new`;
  try {
    makeFolder(dirname(path));
    writeFileSync(draft, text, { mode: 0o600 });
    commitFile(draft, path);
  } catch (cause) {
    throw fileFailure('write', path, cause);
  }
}

export function fileFailure(verb: 'read' | 'write', path: string, cause: unknown): FerruleError {
  const reason = toError(cause).message.replace(/\.?$/, '.');
  const more = verb === 'read' ? ' It was left as it is.' : '';
  return new FerruleError('SERVICE_DATA_DIR', `Cannot ${verb} ${path}: ${reason}${more}`, {
    cause,
  });
}
