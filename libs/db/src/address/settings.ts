import { invalidOption } from '../error.js';

const SWITCH = new Map([
  ...['true', 'on', 'yes', '1', ''].map((word) => [word, true] as const),
  ...['false', 'off', 'no', '0'].map((word) => [word, false] as const),
]);

/**
 * What a connection string says, by names in lower case with `_` for `-`. The parts of a URL are
 * `user`, `password`, `host`, `port` and `database`; several hosts or ports are joined by commas.
 */
export class Settings {
  readonly #values = new Map<string, { written: string; value: string }>();

  /** Replaces an earlier value. */
  set(written: string, value: string): void {
    const name = written.toLowerCase().replace(/^@/, '').replaceAll('-', '_');
    this.#values.set(ALIASES.get(name) ?? name, { written, value });
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** Removes a setting, which may go by several names, and returns its value. */
  take(...names: string[]): string | undefined {
    const values = names.map((name) => this.#values.get(name)?.value);
    for (const name of names) this.#values.delete(name);
    return values.find((value) => value !== undefined);
  }

  /** Takes a setting only if it has this value. */
  takeIf(name: string, value: string): boolean {
    return this.#values.get(name)?.value === value && this.#values.delete(name);
  }

  takeNumber(...names: string[]): number | undefined {
    const value = this.take(...names);
    if (value === undefined) return undefined;
    if (/^\d+(\.\d+)?$/.test(value)) return Number(value);
    throw invalidOption(`The option "${names[0]}" must be a number.`);
  }

  takeBoolean(...names: string[]): boolean | undefined {
    const value = this.take(...names);
    const meaning = SWITCH.get(value?.toLowerCase() ?? 'absent');
    if (value === undefined || meaning !== undefined) return meaning;
    throw invalidOption(`The option "${names[0]}" must be true or false.`);
  }

  takeChoice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const value = this.take(name)?.toLowerCase().replaceAll('_', '-') as Choice | undefined;
    if (value === undefined || choices.includes(value)) return value;
    throw invalidOption(`The option "${name}" must be one of: ${choices.join(', ')}.`);
  }

  /** @internal */
  peek(name: string): string | undefined {
    return this.#values.get(name)?.value;
  }

  /** @internal By their names as written, for a driver that passes them on. */
  takeTheRest(): [name: string, value: string][] {
    const rest = [...this.#values.values()];
    this.#values.clear();
    return rest.map(({ written, value }) => [written, value]);
  }

  /** @internal */
  refuseTheRest(engine: string): void {
    for (const { written } of this.#values.values())
      throw invalidOption(`The ${engine} driver has no option "${written}".`);
  }
}

const ALIASES = new Map([
  ['db', 'database'],
  ['dbname', 'database'],
  ['username', 'user'],
  ['ssl_mode', 'sslmode'],
  ['use_ssl', 'ssl'],
  ['ssl_ca', 'sslrootcert'],
  ['sslca', 'sslrootcert'],
  ['ssl_cert', 'sslcert'],
  ['ssl_key', 'sslkey'],
  ['socket', 'unix_socket'],
  ['client_encoding', 'charset'],
]);
