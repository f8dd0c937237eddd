import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';

const isFull = process.env.FERRULE_TEST_FULL_LIMITS === '1';
// Far above what any row needs, and far below what quadratic time or a leak would take.
const CAPS = isFull
  ? { heapMiB: 4096, residentMiB: 6144, cpuSeconds: 600, wallMs: 1_800_000 }
  : { heapMiB: 512, residentMiB: 1280, cpuSeconds: 20, wallMs: 180_000 };

/** Tries the rows of one table, one after another. A row that ends it gets the next a new one. */
class CappedProcess {
  readonly #table: string;
  readonly #folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  #child: ChildProcess | undefined;

  constructor(table: string) {
    this.#table = table;
  }

  async try(row: number, isLarge?: boolean) {
    if (isLarge) this.#kill();
    const child = (this.#child ??= fork(
      join(import.meta.dirname, 'try.fixture.js'),
      [this.#table],
      {
        cwd: this.#folder,
        execArgv: [`--max-old-space-size=${CAPS.heapMiB}`, '--expose-gc'],
      },
    ));
    const done = new AbortController();
    const { signal } = done;
    const cap = setTimeout(() => done.abort(), CAPS.wallMs);
    child.send(row);
    try {
      const [report] = await Promise.race([
        once(child, 'message', { signal }),
        once(child, 'exit', { signal }).then(([code, name]) => {
          throw new Error(`The process ended with ${code ?? name}.`);
        }),
      ]);
      // The peak never falls, so it would count against the rows that follow.
      if (report.residentMiB > CAPS.residentMiB) this.#kill();
      return report;
    } catch (error) {
      this.#kill();
      throw error;
    } finally {
      clearTimeout(cap);
      done.abort();
    }
  }

  close() {
    this.#kill();
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  }

  #kill() {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }
}

for (const file of readdirSync(join(import.meta.dirname, 'tables'))) {
  const path = join(import.meta.dirname, 'tables', file);
  const { default: rows } = await import(/* @vite-ignore */ path);

  describe(file.replace('.fixture.js', ''), { timeout: CAPS.wallMs + 10_000 }, () => {
    const capped = new CappedProcess(path);
    afterAll(() => capped.close());

    for (const [index, row] of rows.entries()) {
      if (row.isCostly && !isFull) continue;
      test.skipIf(row.isMissing)(row.name, async () => {
        const { size, outcomes, cpuSeconds, residentMiB } = await capped.try(index, row.isLarge);
        const past = row.past === 'the same' ? size : row.past;
        expect(outcomes).toEqual({ within: row.within ?? size, past });
        expect(cpuSeconds).toBeLessThan(CAPS.cpuSeconds);
        expect(residentMiB).toBeLessThan(CAPS.residentMiB);
      });
    }
  });
}
