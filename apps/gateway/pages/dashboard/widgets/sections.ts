import { h, type Child } from '../../shared/dom.js';

export function pageHead(title: Child, subtitle: Child, ...actions: Child[]): HTMLElement {
  return h(
    'header',
    { class: 'page-head' },
    h('div', {}, h('h1', { tabindex: -1 }, title), h('p', { class: 'quiet' }, subtitle)),
    h('div', { class: 'actions' }, ...actions),
  );
}

export function card(title: string, beside: Child[], ...content: Child[]): HTMLElement {
  const head = h('header', {}, h('h2', {}, title), ...beside);
  return h('section', { class: 'card', 'aria-label': title }, head, ...content);
}

export function figure(label: string, value: HTMLElement): HTMLElement {
  return h('div', {}, h('dt', {}, label), value);
}

export function problemLine(): HTMLElement {
  return h('p', { class: 'problem', role: 'alert' });
}
