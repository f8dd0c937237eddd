import { h } from './dom.js';

let lastId = 0;

export function newId(): string {
  return `id-${++lastId}`;
}

/** A control with its label above, and a hint below that screen readers read with it. */
export function field(label: string, control: HTMLElement, hint?: string): HTMLElement {
  control.id = newId();
  const note = hint !== undefined && h('p', { class: 'hint', id: newId() }, hint);
  if (note) control.setAttribute('aria-describedby', note.id);
  return h('div', { class: 'field' }, h('label', { for: control.id }, label), control, note);
}

/** For names and topics, which a phone's keyboard must not correct. */
export const VERBATIM = {
  autocomplete: 'off',
  autocapitalize: 'none',
  autocorrect: 'off',
  spellcheck: 'false',
};
