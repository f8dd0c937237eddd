import { Queue, toError } from '@ferrule/base/internal';
import { standardError, type Target } from './target.js';

const MAX_HELD_BYTES = 1024 * 1024;
const MAX_STALL_MS = 1000;
const RETRY_MS = 1000;

/** Makes a line about the log itself. */
type Notice = (fields: object, message: string) => string;

// One listener for all sinks, and only while one holds lines.
const holding = new Set<() => void>();
const flushAll = (): void => holding.forEach((flush) => flush());

/**
 * Writes each line before it returns, so that a crash loses none. What a full disk or a stalled
 * pipe refuses is held up to a limit, and counted past it.
 */
export class Sink {
  readonly #target: Target;
  readonly #notice: Notice;
  readonly #held = new Queue<Buffer>();
  #heldBytes = 0;
  /** The end of a line whose start was written. */
  #rest: Buffer | undefined;
  #lost = 0;
  /** An output that logs by itself comes back here while its line is being written. */
  #isWriting = false;
  #failure: string | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(target: Target, notice: Notice) {
    this.#target = target;
    this.#notice = notice;
  }

  write(line: string): void {
    if (this.#failure !== undefined) this.#flush();
    const isFull = this.#failure !== undefined && this.#heldBytes >= MAX_HELD_BYTES;
    if (isFull || this.#lost > 0) return void this.#lost++;
    this.#hold(line);
    if (this.#failure === undefined) this.#flush();
  }

  close(): void {
    this.#flush();
    this.#target.close?.();
    this.#flush();
  }

  #hold(line: string): void {
    const bytes = Buffer.from(line);
    this.#held.push(bytes);
    this.#heldBytes += bytes.length;
  }

  readonly #flush = (): void => {
    if (this.#isWriting) return;
    this.#isWriting = true;
    try {
      this.#writeHeld();
      if (this.#failure === undefined) return;
      const loss = { code: 'LOG_LINES_LOST', lines: this.#lost, reason: this.#failure };
      if (this.#lost > 0) this.#hold(this.#notice(loss, 'log lines were lost'));
      this.#lost = 0;
      this.#writeHeld();
      this.#recover();
    } catch (error) {
      this.#fail(toError(error).message);
    } finally {
      this.#isWriting = false;
    }
  };

  #writeHeld(): void {
    while (this.#heldBytes > 0) {
      if (!this.#rest) {
        this.#target.startLine?.(this.#held.peek()!.length);
        this.#rest = this.#held.shift()!;
      }
      const written = this.#writePatiently(this.#rest);
      this.#heldBytes -= written;
      this.#rest = written < this.#rest.length ? this.#rest.subarray(written) : undefined;
    }
  }

  // A slow reader of a pipe is waited for. One that has stalled is not waited for again.
  #writePatiently(bytes: Buffer): number {
    for (let waitedMs = 0; ; waitedMs++) {
      try {
        return this.#target.write(bytes);
      } catch (error) {
        const isBusy = (error as NodeJS.ErrnoException).code === 'EAGAIN';
        if (!isBusy || this.#failure !== undefined || waitedMs === MAX_STALL_MS) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
  }

  #complain(reason: string): void {
    const line = this.#notice({ code: 'LOG_WRITE_FAILED', reason }, 'the log cannot be written');
    try {
      standardError.write(Buffer.from(line));
    } catch {
      // There is nowhere left to say it.
    }
  }

  #fail(reason: string): void {
    if (this.#failure === undefined && this.#target !== standardError) this.#complain(reason);
    this.#failure = reason;
    this.#retry ??= setInterval(this.#flush, RETRY_MS).unref();
    if (holding.size === 0) process.on('exit', flushAll);
    holding.add(this.#flush);
  }

  #recover(): void {
    this.#failure = undefined;
    clearInterval(this.#retry);
    this.#retry = undefined;
    holding.delete(this.#flush);
    if (holding.size === 0) process.off('exit', flushAll);
  }
}
