import { effect, signal } from '@preact/signals';
import type { VNode } from 'preact';
import { gatewayUrl } from './gateway-url.js';
import { language, LANGUAGES, t } from './language.js';
import { readPreferences, savePreferences } from './preferences.js';

const theme = signal(readPreferences().theme ?? 'auto');
const systemTheme = matchMedia('(prefers-color-scheme: dark)');
const isSystemDark = signal(systemTheme.matches);

export function applyAppearance(): void {
  const root = document.documentElement;
  root.lang = language;
  effect(() => void (root.dataset.theme = theme.value));
  systemTheme.addEventListener('change', ({ matches }) => (isSystemDark.value = matches));
}

/** For what is painted on a canvas, which style sheets do not reach. */
export function isDark(): boolean {
  return theme.value === 'auto' ? isSystemDark.value : theme.value === 'dark';
}

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src={gatewayUrl('/sign-in/icon.svg')} alt="" width={28} height={28} />
      <b>Ferrule</b>
      <span>{t('gateway')}</span>
    </span>
  );
}

export function AppearanceChoices(): VNode {
  const themes = { auto: t('themeAuto'), light: t('themeLight'), dark: t('themeDark') };
  const chooseLanguage = (chosen: string): void => {
    savePreferences({ language: chosen });
    location.reload();
  };
  const chooseTheme = (chosen: string): void => savePreferences({ theme: (theme.value = chosen) });
  return (
    <div class="appearance">
      <Menu label={t('language')} options={LANGUAGES} value={language} onChoose={chooseLanguage} />
      <Menu label={t('theme')} options={themes} value={theme.value} onChoose={chooseTheme} />
    </div>
  );
}

interface MenuProps {
  label: string;
  options: Record<string, string>;
  value: string;
  onChoose(value: string): void;
}

function Menu({ label, options, value, onChoose }: MenuProps): VNode {
  return (
    <select
      aria-label={label}
      title={label}
      value={value}
      onChange={({ currentTarget }) => onChoose(currentTarget.value)}
    >
      {Object.entries(options).map(([each, name]) => (
        <option value={each}>{name}</option>
      ))}
    </select>
  );
}
