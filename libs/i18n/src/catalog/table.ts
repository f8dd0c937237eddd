import { FerruleError } from '@ferrule/base';
import { pluralRules } from '../formatters.js';
import { readLocale, type Locale } from '../locale.js';

const MAX_DEPTH = 32;
const PLURAL_FORM = /^(zero|one|two|few|many|other|=\d+)$/;

/** Texts by key. An object holds either plural forms, or a group whose keys follow a dot. */
export interface Texts {
  readonly [key: string]: string | Texts;
}

export type PluralForms = Readonly<Record<string, string>>;
export type Entry = string | PluralForms;

/** The texts of one language, checked and flattened. */
export class Table {
  readonly code: string;
  readonly locale: Locale;
  readonly entries = new Map<string, Entry>();

  constructor(code: string, texts: Texts) {
    this.code = code;
    const locale = readLocale(code);
    this.locale = locale ?? this.#refuse('needs a language code as its name, such as de or de-AT');
    if (!isObject(texts)) this.#refuse('must be an object of texts');
    this.#addGroup(texts, '', 1);
  }

  /** Plural forms follow this table's language, even when it stands in for another. */
  text(key: string, count: number | undefined): string | undefined {
    const entry = this.entries.get(key);
    if (typeof entry !== 'object') return entry;
    if (count === undefined) return entry.other;
    const form = pluralRules(this.locale, 'cardinal').select(count);
    return entry[`=${count}`] || entry[form] || entry.other;
  }

  #addGroup(group: Texts, prefix: string, depth: number): void {
    if (depth > MAX_DEPTH) this.#refuse(`nests deeper than ${MAX_DEPTH} levels`);
    for (const [name, value] of Object.entries(group)) {
      const key = prefix + name;
      // Translation tools export what is not yet translated as empty.
      if (value === '' || value === null || value === undefined) continue;
      if (typeof value === 'string') this.#add(key, value);
      else if (!isObject(value)) this.#refuse(`must hold a text or an object at "${key}"`);
      else if (!isPlural(value)) this.#addGroup(value, `${key}.`, depth + 1);
      else if (value.other) this.#add(key, { ...value });
      else if (Object.values(value).some(Boolean)) {
        this.#refuse(`needs the plural form "other" at "${key}"`);
      }
    }
  }

  #add(key: string, entry: Entry): void {
    if (this.entries.has(key)) this.#refuse(`holds "${key}" twice`);
    this.entries.set(key, entry);
  }

  #refuse(problem: string): never {
    throw new FerruleError('I18N_INVALID_TABLE', `The table "${this.code}" ${problem}.`);
  }
}

function isObject(value: unknown): value is Texts {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isPlural(group: Texts): group is PluralForms {
  return Object.entries(group).every(
    ([form, text]) => PLURAL_FORM.test(form) && typeof text === 'string',
  );
}
