import {
  closeSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { makeFolder } from '@ferrule/base/internal';
import { standardError, type Target } from './target.js';

const LINE_BREAK = 0x0a;
const RECHECK_MS = 1000;
// Logs tell who did what, so other users of the machine do not read them.
const FILE_MODE = 0o640;

export interface RotationLimits {
  maxFileBytes: number;
  maxFiles: number;
}

/** Appends to `app.log`, which becomes `app.log.1` when it is full, and so on. */
export class RotatingFile implements Target {
  readonly #path: string;
  readonly #limits: RotationLimits;
  #descriptor: number | undefined;
  #size = 0;
  #checkedAt = -Infinity;
  /** An earlier run ended on a full disk, in the middle of a line. */
  #isTorn: boolean;

  constructor(path: string, limits: RotationLimits) {
    this.#path = path;
    this.#limits = limits;
    this.#open();
    this.#isTorn = this.#size > 0 && !endsWithLineBreak(path, this.#size);
  }

  startLine(bytes: number): void {
    if (this.#descriptor === undefined) return;
    if (this.#isTorn) this.#isTorn = this.write(Buffer.of(LINE_BREAK)) === 0;
    if (!this.#lacksRoomFor(bytes) && performance.now() - this.#checkedAt < RECHECK_MS) return;
    this.#follow(this.#descriptor);
    if (this.#lacksRoomFor(bytes)) this.#rotate(this.#descriptor);
  }

  write(bytes: Buffer): number {
    // A line that comes after the end is better seen elsewhere than lost.
    if (this.#descriptor === undefined) return standardError.write(bytes);
    const written = writeSync(this.#descriptor, bytes);
    this.#size += written;
    return written;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #lacksRoomFor(bytes: number): boolean {
    return this.#size > 0 && this.#size + bytes > this.#limits.maxFileBytes;
  }

  #open(): void {
    makeFolder(dirname(this.#path));
    const descriptor = openSync(this.#path, 'a', FILE_MODE);
    this.close();
    this.#descriptor = descriptor;
    this.#size = fstatSync(descriptor).size;
  }

  // Another process may have written to the file, or moved, emptied or deleted it.
  #follow(descriptor: number): void {
    const named = statSync(this.#path, { throwIfNoEntry: false });
    if (named?.ino === fstatSync(descriptor).ino) this.#size = named.isFile() ? named.size : 0;
    else this.#open();
    this.#checkedAt = performance.now();
  }

  #rotate(descriptor: number): void {
    const oldest = this.#limits.maxFiles - 1;
    if (oldest === 0) ftruncateSync(descriptor);
    else {
      let free = 1;
      while (free < oldest && existsSync(`${this.#path}.${free}`)) free++;
      for (; free > 1; free--) renameSync(`${this.#path}.${free - 1}`, `${this.#path}.${free}`);
      renameSync(this.#path, `${this.#path}.1`);
    }
    this.#open();
  }
}

function endsWithLineBreak(path: string, size: number): boolean {
  const last = Buffer.of(LINE_BREAK);
  try {
    const descriptor = openSync(path, 'r');
    readSync(descriptor, last, 0, 1, size - 1);
    closeSync(descriptor);
  } catch {
    // A log may be writable without being readable.
  }
  return last[0] === LINE_BREAK;
}
