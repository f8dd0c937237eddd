import { Cache } from '../cache.js';
import type { Locale } from '../locale.js';
import type { Numeric } from './numbers.js';

/** Writes numbers in words. Each language module of the `n2words` package is one. */
export interface Speller {
  toCardinal(value: number | bigint | string, options?: object): string;
  toOrdinal(value: number | bigint | string, options?: object): string;
}

// Where the likeliest region of a language has no module.
const STAND_INS: Record<string, string> = { ar: 'ar-SA', no: 'nb-NO', pt: 'pt-PT', sw: 'sw-KE' };

const spellers = new Cache<Speller | undefined>();

/** Undefined when there are no words for this language or this number. */
export function spell(
  value: Numeric,
  form: keyof Speller,
  locale: Locale,
  given: Speller | undefined,
): string | undefined {
  const speller = given ?? spellers.get(locale.tag, () => load(locale));
  try {
    // Chinese would otherwise get the numerals that are meant for cheques.
    const words = speller?.[form](value, locale.language === 'zh' ? { formal: false } : undefined);
    // Past the largest word it knows, n2words leaves a hole rather than throwing.
    return words?.includes('undefined') ? undefined : words;
  } catch {
    return undefined;
  }
}

function load({ language, script, region }: Locale): Speller | undefined {
  // Not an import, so that this file also loads in a browser, and only the languages in use load.
  const require = globalThis.process?.getBuiltinModule?.('module').createRequire(import.meta.url);
  if (!require) return undefined;
  const likeliest = new Intl.Locale(language).maximize().region;
  const names = [region, likeliest].flatMap((each) => [
    `${language}-${script}-${each}`,
    `${language}-${each}`,
  ]);
  for (const name of [...names, STAND_INS[language] ?? []].flat()) {
    try {
      return require(`n2words/${name}`) as Speller;
    } catch {
      continue;
    }
  }
  return undefined;
}
