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

const texts = new Catalog({ en, de }, { fallback: 'en' }).for(language);

export function t(key: TextKey, ...values: string[]): string {
  return texts.text(key, values);
}
