import { fill, h } from '../../shared/dom.js';
import { icon, type IconName } from '../../shared/icons.js';
import { t } from '../../shared/language.js';

const COPIED_MS = 1500;

export function iconButton(name: IconName, label: string, onclick: () => void): HTMLButtonElement {
  const attributes = { type: 'button', class: 'plain', 'aria-label': label, title: label, onclick };
  return h('button', attributes, icon(name));
}

export function button(
  name: IconName | undefined,
  label: string,
  onclick: () => void,
  kind?: 'primary',
): HTMLButtonElement {
  return h('button', { type: 'button', class: kind, onclick }, name && icon(name), label);
}

/** Text that is ready to paste, beside a button that copies it. */
export function copyable(label: string, text: string): HTMLElement {
  const code = h('code', {}, text);
  const copyButton = iconButton('copy', t('copy', label), () => {
    void copy(code).then((isCopied) => {
      if (!isCopied) return;
      fill(copyButton, icon('check'));
      setTimeout(() => fill(copyButton, icon('copy')), COPIED_MS);
    });
  });
  return h('div', { class: 'copyable' }, h('dt', {}, label), h('dd', {}, code, copyButton));
}

async function copy(source: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(source.textContent);
    return true;
  } catch {
    // A page on plain HTTP, as gateways in a home network are, has no `navigator.clipboard`.
    getSelection()?.selectAllChildren(source);
    return document.execCommand('copy');
  }
}
