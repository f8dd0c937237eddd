import { arrange, h, type Child } from '../../shared/dom.js';

export interface Column<Row> {
  title: string;
  /** `main` takes the spare width, and `actions` has no visible title. */
  kind?: 'main' | 'name' | 'actions';
  cell(row: Row): Child;
}

/** A table that can be redrawn often: only cells that differ are touched. */
export class Table<Row> {
  readonly element: HTMLElement;
  readonly #columns: Column<Row>[];
  readonly #keyOf: (row: Row) => unknown;
  readonly #body = h('tbody');
  readonly #table: HTMLElement;
  readonly #empty = h('p', { class: 'empty', hidden: true });
  #rows = new Map<unknown, HTMLTableRowElement>();

  constructor(label: string, keyOf: (row: Row) => unknown, columns: Column<Row>[]) {
    this.#columns = columns;
    this.#keyOf = keyOf;
    const titles = columns.map(({ title, kind }) =>
      h('th', { scope: 'col' }, kind === 'actions' ? h('span', { class: 'unseen' }, title) : title),
    );
    const head = h('thead', {}, h('tr', {}, ...titles));
    this.#table = h('table', { 'aria-label': label, hidden: true }, head, this.#body);
    this.element = h('div', { class: 'table' }, this.#table, this.#empty);
  }

  show(rows: readonly Row[], emptyText: string): void {
    this.#rows = new Map(rows.map((row) => [this.#keyOf(row), this.#draw(row)]));
    arrange(this.#body, [...this.#rows.values()]);
    this.#table.hidden = rows.length === 0;
    this.#empty.hidden = rows.length > 0;
    this.#empty.textContent = emptyText;
  }

  #draw(row: Row): HTMLTableRowElement {
    const element = this.#rows.get(this.#keyOf(row)) ?? h('tr');
    for (const [index, { title, kind, cell }] of this.#columns.entries()) {
      const fresh = h('td', { class: kind, 'data-title': title }, cell(row));
      const old = element.cells[index];
      if (!old) element.append(fresh);
      else if (!old.isEqualNode(fresh)) old.replaceWith(fresh);
    }
    return element;
  }
}
