import { refuse } from '../refuse.js';

export const REDACTED = '[Redacted]';

const SECRET_NAME =
  /(passw(or)?d|passphrase|secret|token|authorization|cookie|(api|private)[-_]?key)s?$/i;
// Up to the last @ of the authority, since a password may hold one.
const URL_PASSWORD = /(:\/\/[^\s:/]*:)[^\s/]+@/g;

const URL_PARAMETER = /(?<=[?&])[\w-]{1,64}=[^\s&#]+/g;
const NESTED_NAME = /(?:^|\?)([\w-]{1,64})=(?!$)/g;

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

  /** Hides the password and the secret parameters of each URL in a text. */
  clean(text: string): string {
    const withoutPasswords = text.includes('@')
      ? text.replace(URL_PASSWORD, `$1${REDACTED}@`)
      : text;
    if (!text.includes('=')) return withoutPasswords;
    return withoutPasswords.replace(URL_PARAMETER, (written) => this.#cleanParameter(written));
  }

  /** Its value may be a URL with a secret of its own, as in `next=/admin?token=1`. */
  #cleanParameter(written: string): string {
    for (const { 0: start, 1: name = '', index } of written.matchAll(NESTED_NAME))
      if (this.hides(name)) return written.slice(0, index) + start + REDACTED;
    return written;
  }
}
