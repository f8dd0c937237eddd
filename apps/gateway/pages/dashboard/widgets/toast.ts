import { fill, h } from '../../shared/dom.js';

const SHOWN_MS = 4000;

export const toasts = h('div', { class: 'toasts', 'aria-live': 'polite' });

export function toast(text: string): void {
  const note = h('p', {}, text);
  fill(toasts, note);
  setTimeout(() => note.remove(), SHOWN_MS);
}
