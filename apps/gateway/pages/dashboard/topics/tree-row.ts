import { h, setText } from '../../shared/dom.js';
import { newId } from '../../shared/field.js';
import { icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import type { Topic } from '../live/feed.js';
import { summarise } from '../payload.js';
import { cut, numberText } from '../wording.js';
import type { TreeRow } from './tree.js';

const MAX_NAME_LENGTH = 200;
const FLASH_MS = 900;
const calm = matchMedia('(prefers-reduced-motion: reduce)');

/** One line of the tree on the screen. */
export class TreeRowView {
  readonly element: HTMLElement;
  readonly #value = h('span', { class: 'value' });
  readonly #count = h('span', { class: 'count' });
  #shownId: number | undefined;

  constructor({ node }: TreeRow, onPress: (isOnArrow: boolean) => void) {
    const arrow = h('span', { class: 'arrow' }, icon('forward'));
    const name = node.name === '' ? h('i', {}, t('emptyLevel')) : cut(node.name, MAX_NAME_LENGTH);
    this.element = h(
      'div',
      {
        id: newId(),
        role: 'treeitem',
        title: node.path,
        'aria-level': node.depth,
        onclick: ({ target }) => onPress(arrow.contains(target as Node)),
      },
      arrow,
      h('span', { class: 'name' }, name),
      this.#value,
      this.#count,
    );
    this.element.style.setProperty('--depth', String(node.depth - 1));
  }

  show(row: TreeRow, topic: Topic | undefined): void {
    const { element } = this;
    element.ariaPosInSet = String(row.position);
    element.ariaSetSize = String(row.siblings);
    element.ariaExpanded = row.isOpen === undefined ? null : String(row.isOpen);
    setText(this.#count, row.isOpen === false ? numberText(row.topics) : '');
    if (topic?.id === this.#shownId) return;
    setText(this.#value, topic ? summarise(topic) : '');
    if (this.#shownId !== undefined && !calm.matches)
      this.#value.animate({ color: ['var(--accent)', 'var(--quiet)'] }, FLASH_MS);
    this.#shownId = topic?.id;
  }
}
