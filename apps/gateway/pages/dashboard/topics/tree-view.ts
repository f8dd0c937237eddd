import { arrange, h } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import type { Feed } from '../live/feed.js';
import { TreeRowView } from './tree-row.js';
import type { TreeNode, TreeRow } from './tree.js';

const ROW_PIXELS = matchMedia('(pointer: coarse)').matches ? 42 : 30;
const SPARE_ROWS = 10;

interface TreeActions {
  toggle(node: TreeNode): void;
  choose(topic: string): void;
}

/** Draws only the rows in sight, so a message costs the same however many topics there are. */
export class TreeView {
  readonly element: HTMLElement;
  readonly #feed: Feed;
  readonly #actions: TreeActions;
  readonly #sheet = h('div', { role: 'none' });
  #rows: TreeRow[] = [];
  #views = new Map<TreeNode, TreeRowView>();
  /** The row that the keyboard is on. */
  #cursor = 0;
  #selected: string | undefined;

  constructor(feed: Feed, actions: TreeActions) {
    this.#feed = feed;
    this.#actions = actions;
    this.element = h(
      'div',
      {
        role: 'tree',
        'aria-label': t('topics'),
        tabindex: 0,
        onscroll: () => this.draw(),
        onkeydown: (event) => this.#onKey(event as KeyboardEvent),
      },
      this.#sheet,
    );
    this.element.style.setProperty('--row', `${ROW_PIXELS}px`);
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  setRows(rows: TreeRow[]): void {
    const path = this.#rows[this.#cursor]?.node.path;
    this.#rows = rows;
    this.#cursor = Math.max(0, this.#indexOf(path));
    this.#sheet.style.height = `${rows.length * ROW_PIXELS}px`;
    this.draw();
  }

  select(topic: string | undefined): void {
    this.#selected = topic;
    const index = this.#indexOf(topic);
    if (index >= 0) this.#moveTo(index);
    else this.draw();
  }

  /** Puts the keyboard on the first topic, and gives its name. */
  goToFirstTopic(): string | undefined {
    this.element.scrollTop = 0;
    const index = this.#rows.findIndex(({ isOpen }) => isOpen === undefined);
    this.#moveTo(index);
    return this.#rows[index]?.node.path;
  }

  draw(): void {
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_PIXELS) - SPARE_ROWS);
    const end = Math.ceil((scrollTop + clientHeight) / ROW_PIXELS) + SPARE_ROWS;
    const views = new Map<TreeNode, TreeRowView>();
    let cursorId = '';
    for (const [offset, row] of this.#rows.slice(first, end).entries()) {
      const { node } = row;
      const view =
        this.#views.get(node) ?? new TreeRowView(row, (isOnArrow) => this.#press(node, isOnArrow));
      const isCursor = first + offset === this.#cursor;
      view.show(row, this.#feed.topics.get(node.path));
      view.element.style.top = `${(first + offset) * ROW_PIXELS}px`;
      view.element.ariaSelected = String(node.path === this.#selected);
      view.element.classList.toggle('cursor', isCursor);
      if (isCursor) cursorId = view.element.id;
      views.set(node, view);
    }
    this.#views = views;
    const elements = [...views.values()].map(({ element }) => element);
    arrange(this.#sheet, elements);
    this.element.setAttribute('aria-activedescendant', cursorId);
  }

  #press(node: TreeNode, isOnArrow: boolean): void {
    this.#moveTo(this.#indexOf(node.path));
    const isTopic = this.#feed.topics.has(node.path);
    if (isTopic && !(isOnArrow && node.children.size > 0)) this.#actions.choose(node.path);
    else this.#actions.toggle(node);
  }

  /** The keys of the WAI-ARIA tree pattern. */
  #onKey(event: KeyboardEvent): void {
    const cursor = this.#cursor;
    const row = this.#rows[cursor];
    if (!row || event.altKey || event.ctrlKey || event.metaKey) return;
    const { node, isOpen } = row;
    const page = Math.floor(this.element.clientHeight / ROW_PIXELS);
    const parent = (): number => this.#rows.findIndex((each) => each.node === node.parent);
    const keys: Record<string, (() => unknown) | undefined> = {
      ArrowDown: () => this.#moveTo(cursor + 1),
      ArrowUp: () => this.#moveTo(cursor - 1),
      PageDown: () => this.#moveTo(cursor + page),
      PageUp: () => this.#moveTo(cursor - page),
      Home: () => this.#moveTo(0),
      End: () => this.#moveTo(Infinity),
      ArrowRight: () =>
        isOpen === false ? this.#actions.toggle(node) : isOpen && this.#moveTo(cursor + 1),
      ArrowLeft: () =>
        isOpen ? this.#actions.toggle(node) : node.depth > 1 && this.#moveTo(parent()),
      Enter: () => this.#press(node, false),
      ' ': () => this.#press(node, false),
    };
    if (!keys[event.key]) return;
    event.preventDefault();
    keys[event.key]?.();
  }

  #moveTo(index: number): void {
    this.#cursor = Math.max(0, Math.min(index, this.#rows.length - 1));
    const top = this.#cursor * ROW_PIXELS;
    const { scrollTop, clientHeight } = this.element;
    this.element.scrollTop = Math.min(top, Math.max(scrollTop, top + ROW_PIXELS - clientHeight));
    this.draw();
  }

  #indexOf(path: string | undefined): number {
    return this.#rows.findIndex(({ node }) => node.path === path);
  }
}
