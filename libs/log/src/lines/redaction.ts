import { refuse } from '../switches.js';

export const REDACTED = '[Redacted]';

const SECRET_NAME =
  /(passw(or)?d|passphrase|secret|token|authorization|cookie|(api|private)[-_]?key)s?$/i;
// Up to the last @ of the authority, since a password may hold one.
const URL_PASSWORD = /(:\/\/[^\s:/]*:)[^\s/]+@/g;

/** Knows which fields are secret: the usual names and the program's own, in any letter case. */
export class Redaction {
  readonly #names: ReadonlySet<string>;

  constructor(names: readonly string[]) {
    if (
      !Array.isArray(names) ||
      names.some((name) => typeof name !== 'string' || /[.*]/.test(name))
    ) {
      refuse("redact must list field names, such as ['pin'], not paths. They match at any depth.");
    }
    this.#names = new Set(names.map((name: string) => name.toLowerCase()));
  }

  hides(name: string): boolean {
    return SECRET_NAME.test(name) || (this.#names.size > 0 && this.#names.has(name.toLowerCase()));
  }
}

export function hideUrlPasswords(text: string): string {
  return text.includes('@') ? text.replace(URL_PASSWORD, `$1${REDACTED}@`) : text;
}
