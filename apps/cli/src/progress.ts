const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

/** A line on standard error that counts the bytes of long work. Only a terminal gets it. */
export class Progress implements Disposable {
  #doneBytes = 0;
  #totalBytes: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  readonly #label: string;
  readonly #startedAt = performance.now();

  constructor(label: string) {
    this.#label = label;
  }

  update(doneBytes: number, totalBytes: number | undefined): void {
    this.#doneBytes = doneBytes;
    this.#totalBytes = totalBytes;
    if (this.#timer || !process.stderr.isTTY || process.env.TERM === 'dumb') return;
    this.#timer = setInterval(() => this.#draw(), REDRAW_MS).unref();
    this.#draw();
  }

  [Symbol.dispose](): void {
    if (!this.#timer) return;
    clearInterval(this.#timer);
    process.stderr.write(CLEAR_LINE);
  }

  #draw(): void {
    const [doneBytes, totalBytes] = [this.#doneBytes, this.#totalBytes];
    const seconds = Math.max(performance.now() - this.#startedAt, REDRAW_MS) / 1000;
    const share = totalBytes
      ? ` of ${toSize(totalBytes)} (${Math.min(100, Math.floor((100 * doneBytes) / totalBytes))}%)`
      : '';
    const line = `${this.#label} ${toSize(doneBytes)}${share}, ${toSize(doneBytes / seconds)}/s`;
    // A line that wraps could not be cleared.
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }
}

function toSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}
