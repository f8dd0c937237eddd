import { parsePointer, valueAt } from '../../../src/history/values.js';
import { arrange, h, setText } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import type { Reading } from '../api.js';
import { valueOf } from '../payload.js';
import { cut, exactText } from '../wording.js';

export function fieldName(pointer: string): string {
  return pointer === '' ? t('value') : parsePointer(pointer).join(' › ');
}

/** A tile for each field that can be charted, with its latest value. Pressing one charts it. */
export class FieldTiles {
  readonly element = h('div', { class: 'fields', role: 'group', 'aria-label': t('fields') });
  readonly #onChoose: (pointer: string) => void;
  #tiles = new Map<string, HTMLElement>();

  constructor(onChoose: (pointer: string) => void) {
    this.#onChoose = onChoose;
  }

  show(fields: readonly string[], latest: Reading, chosen: string | undefined): void {
    const payload = valueOf(latest);
    this.#tiles = new Map(
      fields.map((each) => [each, this.#tiles.get(each) ?? this.#create(each)]),
    );
    for (const [pointer, tile] of this.#tiles) {
      tile.ariaPressed = String(pointer === chosen);
      setText(tile.lastElementChild as Element, valueText(valueAt(payload, parsePointer(pointer))));
    }
    arrange(this.element, [...this.#tiles.values()]);
    this.element.hidden = fields.length === 0;
  }

  #create(pointer: string): HTMLElement {
    const attributes = { type: 'button', title: pointer, onclick: () => this.#onChoose(pointer) };
    return h('button', attributes, h('span', {}, fieldName(pointer)), h('b'));
  }
}

function valueText(value: unknown): string {
  if (typeof value === 'number') return exactText(value);
  if (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value)) return exactText(Number(value));
  const isPlain = typeof value === 'boolean' || (typeof value === 'string' && value !== '');
  return isPlain ? cut(String(value), 40) : '–';
}
