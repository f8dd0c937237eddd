import {
  closeSync,
  fdatasyncSync,
  ftruncateSync,
  openSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { checkVersion, fileFailure, replaceFile, VERSION } from './stored-file.js';

/** A file of JSON lines that grows at its end, so that a change costs no more than its own size. */
export class Journal<Entry extends object> {
  /** How many entries the file has. */
  length = 0;
  readonly #path: string;
  /** Up to the end of the last whole line. Undefined while there is no file. */
  #bytes: number | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** `check` throws if an entry is not what was written. */
  read(check: (entry: Entry) => void): Entry[] {
    try {
      const content = readFileSync(this.#path);
      // A line without its end was cut off by a crash, and had not been confirmed.
      const bytes = content.lastIndexOf('\n') + 1;
      const lines = content.toString('utf8', 0, bytes).split('\n').slice(0, -1);
      const [header, ...entries] = lines.map((line) => JSON.parse(line) as Entry);
      checkVersion(header);
      entries.forEach(check);
      [this.#bytes, this.length] = [bytes, entries.length];
      return entries;
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return [];
      throw fileFailure('read', this.#path, cause);
    }
  }

  /** Returns once they are on disk. */
  append(entries: readonly Entry[]): void {
    if (this.#bytes === undefined) return this.replace(entries);
    const text = toLines(entries);
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.#path, 'a', 0o600);
      // A write that failed may have left part of a line.
      ftruncateSync(descriptor, this.#bytes);
      writeFileSync(descriptor, text);
      fdatasyncSync(descriptor);
    } catch (cause) {
      throw fileFailure('write', this.#path, cause);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
    this.#bytes += Buffer.byteLength(text);
    this.length += entries.length;
  }

  replace(entries: readonly Entry[]): void {
    const text = toLines([{ version: VERSION }, ...entries]);
    replaceFile(this.#path, text);
    [this.#bytes, this.length] = [Buffer.byteLength(text), entries.length];
  }
}

function toLines(entries: readonly object[]): string {
  return entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');
}
