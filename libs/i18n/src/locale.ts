import { Cache } from './cache.js';

const MAX_NAME_LENGTH = 200;
const POSIX_KEYWORDS = new Map([
  ['calendar', 'calendar'],
  ['numbers', 'numberingSystem'],
]);

/** A locale, with the script and region that are likely where its name gives none. */
export interface Locale {
  readonly tag: string;
  readonly language: string;
  readonly script: string | undefined;
  readonly region: string | undefined;
  readonly namesRegion: boolean;
}

const locales = new Cache<Locale | undefined>();

/** Reads `de`, `deu`, `ger`, `DE-at` or `he_IL.UTF-8@calendar=hebrew`. */
export function readLocale(name: string): Locale | undefined {
  if (typeof name !== 'string' || name.length > MAX_NAME_LENGTH) return undefined;
  return locales.get(name, () => parse(name));
}

let ownLocale: Locale | undefined;

export function systemLocale(): Locale {
  ownLocale ??= readLocale(new Intl.NumberFormat().resolvedOptions().locale) ?? readLocale('en')!;
  return ownLocale;
}

function parse(name: string): Locale | undefined {
  const [head = '', keywords = ''] = name.trim().split('@');
  const bare = head.replace(/\..*/s, '').replaceAll('_', '-');
  const tag = /^(c|posix)$/i.test(bare) ? 'en-US' : bare;
  // BCP 47 allows longer first parts, but no language has one: "english" is a mistake.
  if (!/^[a-z]{2,3}(-|$)/i.test(tag)) return undefined;
  const options: Record<string, string> = {};
  for (const keyword of keywords.split(';')) {
    const [key = '', value] = keyword.split('=');
    const option = POSIX_KEYWORDS.get(key);
    if (option && value) options[option] = value === 'gregorian' ? 'gregory' : value;
  }
  try {
    const locale = new Intl.Locale(tag, options);
    const { language, script, region } = locale.maximize();
    return { tag: locale.toString(), language, script, region, namesRegion: !!locale.region };
  } catch {
    return undefined;
  }
}
