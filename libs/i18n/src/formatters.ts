import { Cache } from './cache.js';
import type { Locale } from './locale.js';

// Making an Intl object takes far longer than using one.
const numbers = new Cache<Intl.NumberFormat>();
const dates = new Cache<Intl.DateTimeFormat>();
const plurals = new Cache<Intl.PluralRules>();

export function numberFormat(
  { tag }: Locale,
  options: Intl.NumberFormatOptions,
): Intl.NumberFormat {
  return numbers.get(tag + JSON.stringify(options), () => new Intl.NumberFormat(tag, options));
}

export function dateFormat(
  { tag }: Pick<Locale, 'tag'>,
  options: Intl.DateTimeFormatOptions,
): Intl.DateTimeFormat {
  return dates.get(tag + JSON.stringify(options), () => new Intl.DateTimeFormat(tag, options));
}

export function pluralRules({ tag }: Locale, type: Intl.PluralRuleType): Intl.PluralRules {
  // With the default of three digits, 1.0004 would count as "one".
  const options = { type, maximumFractionDigits: 20 };
  return plurals.get(`${tag} ${type}`, () => new Intl.PluralRules(tag, options));
}
