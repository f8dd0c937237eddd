import type { Topic } from './feed.js';
import { describeAge, describeValue } from './wording.js';

const MAX_ROWS = 500;
const REDRAW_MS = 100;
const COLUMNS = ['topic', 'value', 'age', 'count'];
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** Draws the topics. All that a device sent is set as text, never as markup. */
export class TopicTable {
  readonly #body: HTMLElement;
  readonly #summary: HTMLElement;
  #topics: ReadonlyMap<string, Topic> | undefined;
  #sortedNames: string[] = [];
  #rows = new Map<string, HTMLTableRowElement>();
  #wanted = '';
  #isDrawPending = false;

  constructor(body: HTMLElement, summary: HTMLElement) {
    this.#body = body;
    this.#summary = summary;
    // Ages move on without any message.
    setInterval(() => this.#draw(), 1000);
  }

  /** Cheap to call for every message: drawing is put off, and done once. */
  show(topics: ReadonlyMap<string, Topic>): void {
    if (topics !== this.#topics) this.#sortedNames = [];
    this.#topics = topics;
    if (this.#isDrawPending) return;
    this.#isDrawPending = true;
    setTimeout(() => this.#draw(), REDRAW_MS);
  }

  search(text: string): void {
    this.#wanted = text.trim().toLowerCase();
    this.#draw();
  }

  #draw(): void {
    const topics = this.#topics;
    this.#isDrawPending = false;
    if (!topics) return;
    if (this.#sortedNames.length !== topics.size)
      this.#sortedNames = [...topics.keys()].sort(byName);
    const matches = this.#sortedNames.filter((name) => name.toLowerCase().includes(this.#wanted));
    const shown = matches.slice(0, MAX_ROWS);
    this.#rows = new Map(shown.map((name) => [name, this.#rows.get(name) ?? createRow()]));
    for (const [name, row] of this.#rows) fillRow(row, topics.get(name) as Topic);
    const rows = [...this.#rows.values()];
    const { children } = this.#body;
    // Left alone when it is the same, so that selected text stays selected.
    if (rows.length !== children.length || rows.some((row, i) => row !== children[i]))
      this.#body.replaceChildren(...rows);
    const all = `${topics.size.toLocaleString()} ${topics.size === 1 ? 'topic' : 'topics'}`;
    const hint = matches.length > MAX_ROWS ? '; search to see the others' : '';
    this.#summary.textContent =
      shown.length === topics.size ? all : `${shown.length} of ${all}${hint}`;
  }
}

function createRow(): HTMLTableRowElement {
  const row = document.createElement('tr');
  for (const column of COLUMNS) row.insertCell().className = column;
  return row;
}

function fillRow(row: HTMLTableRowElement, topic: Topic): void {
  const { text, isDescription } = describeValue(topic);
  const texts = [topic.topic, text, describeAge(topic.time), topic.count.toLocaleString()];
  for (const [index, cell] of [...row.cells].entries()) {
    if (cell.textContent !== texts[index]) cell.textContent = texts[index] ?? '';
  }
  row.cells[1]?.classList.toggle('described', isDescription);
  row.cells[2]?.setAttribute('title', topic.time);
  if (row.dataset.time && row.dataset.time !== topic.time)
    row.animate({ background: ['var(--fresh)', 'transparent'] }, 1000);
  row.dataset.time = topic.time;
}
