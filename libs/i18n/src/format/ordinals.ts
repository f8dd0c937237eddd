import { numberFormat, pluralRules } from '../formatters.js';
import type { Locale } from '../locale.js';
import type { Numeric } from './numbers.js';

type Forms = Partial<Record<Intl.LDMLPluralRule, string>> & { other: string };

// Intl picks the form of an ordinal but has no endings. Where they vary, these are the masculine.
const FORMS: Record<string, Forms> = {
  ca: { one: '#r', two: '#n', few: '#t', other: '#è' },
  el: { other: '#ος' },
  en: { one: '#st', two: '#nd', few: '#rd', other: '#th' },
  es: { other: '#.º' },
  fil: { other: 'ika-#' },
  fr: { one: '#er', other: '#e' },
  ga: { other: '#ú' },
  id: { other: 'ke-#' },
  it: { other: '#º' },
  ja: { other: '第#' },
  ko: { other: '#번째' },
  ms: { other: 'ke-#' },
  nl: { other: '#e' },
  pt: { other: '#º' },
  ru: { other: '#-й' },
  sv: { one: '#:a', other: '#:e' },
  th: { other: 'ที่ #' },
  uk: { other: '#-й' },
  vi: { other: 'thứ #' },
  zh: { other: '第#' },
};

/** 1st, 2nd, 3rd. Other languages get a full stop, as German and most of Europe write it. */
export function formatOrdinal(value: Numeric, locale: Locale): string | undefined {
  if (!/^-?\d+$/.test(String(value))) return undefined;
  const forms = FORMS[locale.language] ?? { other: '#.' };
  // A double would lose the last digits of a long number, and those decide the form.
  const lastDigits = Number(String(value).replace(/^-?\d+(\d{6})$/, '1$1'));
  const form = forms[pluralRules(locale, 'ordinal').select(lastDigits)] ?? forms.other;
  return form.replace('#', numberFormat(locale, {}).format(value));
}
