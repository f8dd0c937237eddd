import { signal } from '@preact/signals';
import type { TreePlace, TreeQuery, TreeRow, TreeWindow } from '../../../src/live/answers.js';
import { MAX_SEARCH_LENGTH, MAX_TOGGLED, MAX_TREE_ROWS_ASKED } from '../../../src/live/limits.js';
import { messageOf } from '../../shared/request.js';
import { write } from '../api.js';

export type Shown = TreeWindow & { rows: TreeRow[] };
type Cursor = Pick<TreePlace, 'index'> & Partial<TreePlace>;

// On either side of those in sight, so that a short scroll needs no request.
const SPARE_ROWS = 20;

/** The gateway's tree of topics, of which the page holds only the rows around those in sight. */
export class RemoteTree {
  readonly search = signal('');
  readonly shown = signal<Shown | undefined>(undefined);
  readonly problem = signal('');
  /** The row that the keyboard is on. */
  readonly cursor = signal<Cursor>({ index: 0 });
  /** Each new value scrolls that row into sight. */
  readonly sought = signal({ index: 0 });
  readonly sight = signal({ first: 0, count: 30 });
  #isOpenByDefault = true;
  // A search opens every branch, and leaves the user's own folding as it was.
  readonly #toggled = new Set<string>();
  readonly #toggledInSearch = new Set<string>();
  #steps: Promise<unknown> = Promise.resolve();
  #nextRefresh: Promise<void> | undefined;

  constructor() {
    let searched = '';
    this.search.subscribe((text) => {
      if (text.trim() === searched) return;
      searched = text.trim();
      this.#toggledInSearch.clear();
      this.#moveTo({ index: 0 });
      // A refresh that waits already will ask with the new text.
      void this.refresh();
    });
  }

  refresh(): Promise<void> {
    return (this.#nextRefresh ??= this.#inTurn(() => {
      this.#nextRefresh = undefined;
      return this.#load();
    }));
  }

  look(first: number, count: number): void {
    const { sight, shown } = this;
    if (first !== sight.peek().first || count !== sight.peek().count)
      sight.value = { first, count };
    const margin = SPARE_ROWS / 2;
    const last = Math.min(first + count + margin, shown.peek()?.rowCount ?? 0) - 1;
    if (last >= 0 && !(this.#rowAt(Math.max(0, first - margin)) && this.#rowAt(last)))
      void this.refresh();
  }

  /** Moves the cursor to the row of a path, if it has one. */
  reveal(path: string): Promise<void> {
    return this.#inTurn(async () => {
      if (this.cursor.peek().path === path) return;
      await this.#load(path);
      const found = this.shown.peek()?.found;
      if (found) this.#moveTo(found);
    });
  }

  /** Moves the cursor to the topic that the search means, and calls back with that. */
  findBest(then: (path: string) => void): void {
    void this.#inTurn(() => {
      const best = this.shown.peek()?.best;
      if (!best) return;
      this.#moveTo(best);
      then(best.path);
    });
  }

  /** Runs a key's command on the cursor's row, once that has arrived. */
  atCursor(command: (row: TreeRow, index: number) => unknown): void {
    void this.#inTurn(async () => {
      if (!this.#rowAt(this.cursor.peek().index)) {
        this.#moveTo(this.cursor.peek());
        await this.#load();
      }
      const { index } = this.cursor.peek();
      const row = this.#rowAt(index);
      if (row) await command(row, index);
    });
  }

  move(to: number): void {
    const index = Math.max(0, Math.min(to, (this.shown.peek()?.rowCount ?? 0) - 1));
    this.#moveTo({ index, path: this.#rowAt(index)?.path });
  }

  /** For a command of `atCursor`. */
  toggle({ path }: TreeRow): Promise<void> {
    const toggled = this.#isSearching ? this.#toggledInSearch : this.#toggled;
    if (!toggled.delete(path)) toggled.add(path);
    const [oldest = ''] = toggled;
    if (toggled.size > MAX_TOGGLED) toggled.delete(oldest);
    return this.#load();
  }

  openAll(isOpen: boolean): void {
    this.#isOpenByDefault = isOpen;
    this.#toggled.clear();
    this.search.value = '';
    this.#moveTo({ index: 0 });
    void this.refresh();
  }

  get #isSearching(): boolean {
    return this.search.peek().trim() !== '';
  }

  #rowAt(index: number): TreeRow | undefined {
    const shown = this.shown.peek();
    return shown?.rows[index - shown.offset];
  }

  #moveTo(cursor: Cursor): void {
    const { index } = cursor;
    const { first, count } = this.sight.peek();
    // The next request may leave before the list has scrolled.
    if (index < first || index >= first + count)
      this.sight.value = { first: index < first ? index : index - count + 1, count };
    this.cursor.value = cursor;
    this.sought.value = { index };
  }

  /** One after the other, so that keys act on the rows that the keys before them have left. */
  #inTurn(step: () => unknown): Promise<void> {
    return (this.#steps = this.#steps.then(step).then(
      () => {},
      (error) => void (this.problem.value = messageOf(error)),
    ));
  }

  async #load(find?: string): Promise<void> {
    const { first, count } = this.sight.peek();
    const before = this.shown.peek();
    const query: TreeQuery = {
      search: this.search.peek().trim().slice(0, MAX_SEARCH_LENGTH),
      open: this.#isSearching || this.#isOpenByDefault,
      toggled: [...(this.#isSearching ? this.#toggledInSearch : this.#toggled)],
      offset: Math.max(0, first - SPARE_ROWS),
      limit: Math.min(count + 2 * SPARE_ROWS, MAX_TREE_ROWS_ASKED),
      find,
      known: before?.tag,
    };
    const answer = await write<TreeWindow>('POST', '/api/tree', query);
    const rows = answer.rows ?? before?.rows ?? [];
    this.shown.value = { ...answer, rows };
    this.problem.value = '';
    // The cursor stays on its topic when others come or go above it.
    const { index, path } = this.cursor.peek();
    const at = rows.findIndex((row) => row.path === path);
    const last = Math.max(0, answer.rowCount - 1);
    this.cursor.value = { index: at < 0 ? Math.min(index, last) : answer.offset + at, path };
  }
}
