import { h } from './dom.js';
import { language, LANGUAGES, t } from './language.js';
import { readPreferences, savePreferences } from './preferences.js';

const root = document.documentElement;
const themeChanges = new EventTarget();
const announceTheme = (): unknown => themeChanges.dispatchEvent(new Event('change'));

export function applyAppearance(): void {
  root.lang = language;
  root.dataset.theme = readPreferences().theme ?? 'auto';
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', announceTheme);
}

/** For what is painted on a canvas, which style sheets do not reach. */
export function onThemeChange(listener: () => void, signal: AbortSignal): void {
  themeChanges.addEventListener('change', listener, { signal });
}

export function brand(): HTMLElement {
  const logo = h('img', { src: '/sign-in/icon.svg', alt: '', width: 28, height: 28 });
  return h('span', { class: 'brand' }, logo, h('b', {}, 'Ferrule'), h('span', {}, t('gateway')));
}

export function appearanceChoices(): HTMLElement {
  const themes = { auto: t('themeAuto'), light: t('themeLight'), dark: t('themeDark') };
  return h(
    'div',
    { class: 'appearance' },
    choice(t('language'), LANGUAGES, language, (chosen) => {
      savePreferences({ language: chosen });
      location.reload();
    }),
    choice(t('theme'), themes, root.dataset.theme, (theme) => {
      savePreferences({ theme });
      root.dataset.theme = theme;
      announceTheme();
    }),
  );
}

function choice(
  label: string,
  options: Record<string, string>,
  current: string | undefined,
  onChoose: (value: string) => void,
): HTMLElement {
  const select = h(
    'select',
    { 'aria-label': label, title: label, onchange: () => onChoose(select.value) },
    ...Object.entries(options).map(([value, name]) =>
      h('option', { value, selected: value === current }, name),
    ),
  );
  return select;
}
