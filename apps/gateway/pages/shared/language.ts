import { Catalog } from '@ferrule/i18n/browser';
import { readPreferences } from './preferences.js';
import { de } from './texts/de.js';
import { en, type TextKey } from './texts/en.js';

export const LANGUAGES = { en: 'English', de: 'Deutsch' };

const languageOf = (tag: string): string => tag.replace(/-.*/, '').toLowerCase();

export const language =
  [String(readPreferences().language), ...navigator.languages]
    .map(languageOf)
    .find((each) => Object.hasOwn(LANGUAGES, each)) ?? 'en';

/** The browser's own region decides how dates and numbers look: en-GB is not en-US. */
export const locale =
  navigator.languages.find((tag) => /^\w+-[A-Z]{2}$/.test(tag) && languageOf(tag) === language) ??
  language;

type Translate<Key> = (key: Key, ...values: string[]) => string;

/** Gives a `t` that knows a screen's own texts besides those of every page. */
export function withTexts<Key extends string>(own: {
  en: Record<Key, string>;
  de: Record<NoInfer<Key>, string>;
}): Translate<Key | TextKey> {
  const all = { en: { ...en, ...own.en }, de: { ...de, ...own.de } };
  const texts = new Catalog(all, { fallback: 'en' }).for(language);
  return (key, ...values) => texts.text(key, values);
}

export const t = withTexts<never>({ en: {}, de: {} });
