import type { QueryResult, Session } from '@ferrule/db';
import { print } from '../clients/terminal.js';
import type { Format } from './formats.js';

const CHANGES = /^(insert|update|delete|replace|merge)\b/i;
const READS = /^(select|values|table|with|\()/i;

/** Runs statements, and prints their rows to standard output and all else to standard error. */
export class Runner {
  readonly #session: Session;
  readonly #newFormat: () => Format;
  #running: AbortController | undefined;

  constructor(session: Session, newFormat: () => Format) {
    this.#session = session;
    this.#newFormat = newFormat;
  }

  async run(text: string, values: string[]): Promise<void> {
    const { signal } = (this.#running = new AbortController());
    try {
      if (CHANGES.test(text) && !/\breturning\b/i.test(text)) {
        const { rowsChanged } = await this.#session.run(text, values, { signal });
        return console.error(`${rowsChanged} ${rowsChanged === 1 ? 'row' : 'rows'} changed`);
      }
      let format: Format | undefined;
      for await (const page of this.#pages(text, values, signal))
        if (page.columns.length > 0) await print((format ??= this.#newFormat()).page(page));
      if (format) await print(format.end());
    } finally {
      this.#running = undefined;
    }
  }

  /** False if nothing runs, or if it has been asked to stop before. */
  cancel(): boolean {
    const wasRunning = this.#running?.signal.aborted === false;
    this.#running?.abort();
    return wasRunning;
  }

  async *#pages(text: string, values: string[], signal: AbortSignal): AsyncGenerator<QueryResult> {
    try {
      if (READS.test(text)) return yield* this.#session.pages(text, values, { signal });
    } catch (error) {
      // A `with` may turn out to write, which a stream refuses before it starts.
      if ((error as { code?: string }).code !== 'DB_BAD_STATEMENT') throw error;
    }
    yield await this.#session.query(text, values, { signal });
  }
}
