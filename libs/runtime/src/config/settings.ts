import type { Logger } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import { toJson } from '../messages/json.js';
import { Refusal } from '../refusal.js';
import { checkKey, decrypt, encrypt, isEncrypted } from './encryption.js';
import { describeRule, readValue, type ConfigValue, type Item } from './item.js';

const MIGRATIONS = ['create table ferrule_app_config (name text primary key, value text not null)'];

interface Change {
  name: string;
  value: unknown;
}

/** The values of the config items. Only those that someone has set are stored, each as JSON. */
export class Settings {
  readonly items: ReadonlyMap<string, Item>;
  readonly listeners = new Set<(names: string[]) => void>();
  readonly #values = new Map<string, ConfigValue>();
  readonly #db: Database;
  readonly #key: string | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();

  /** With a key, passwords are encrypted, also those that were stored without one. */
  static async open(
    db: Database,
    items: Item[],
    key: string | undefined,
    log: Logger,
  ): Promise<Settings> {
    if (key !== undefined && items.some((item) => item.isPassword)) checkKey(key);
    await db.migrate('ferrule/app-config', MIGRATIONS);
    const settings = new Settings(db, items, key);
    const exposed: Change[] = [];
    for (const { name, value: json } of await db.all<{ name: string; value: string }>(
      'select name, value from ferrule_app_config',
    )) {
      const item = settings.items.get(name);
      if (!item) continue;
      let stored: unknown = JSON.parse(json);
      if (isEncrypted(stored)) stored = JSON.parse(await decrypt(name, stored, key));
      else if (item.isPassword) exposed.push({ name, value: stored });
      const value = readValue(item, stored);
      if (value !== undefined) settings.#values.set(name, value);
      else
        log.warn({ item: name }, 'a stored value no longer fits its item, so the default is used');
    }
    // Only now, when the key has opened all the others, so that no two keys are ever in use.
    if (key !== undefined && exposed.length > 0) await settings.#write(exposed);
    return settings;
  }

  private constructor(db: Database, items: Item[], key: string | undefined) {
    this.#db = db;
    this.#key = key;
    this.items = new Map(items.map((item) => [item.name, item]));
  }

  get(name: string): ConfigValue {
    return this.#values.get(name) ?? this.#item(name).fallback;
  }

  /** Stores all of the values, or none. */
  async set(given: Record<string, unknown>): Promise<void> {
    const changes = Object.entries(given).map(([name, raw]) => {
      const item = this.#item(name);
      const value = readValue(item, raw);
      if (value !== undefined) return { name, value };
      throw new Refusal('APP_INVALID_CONFIG', `The item "${name}" must be ${describeRule(item)}.`);
    });
    // One at a time, so that memory ends with the value that the database ends with.
    const write = this.#lastWrite.then(() => this.#store(changes));
    this.#lastWrite = write.catch(() => {});
    await write;
  }

  async #store(changes: { name: string; value: ConfigValue }[]): Promise<void> {
    await this.#write(changes);
    for (const { name, value } of changes) this.#values.set(name, value);
    for (const listener of this.listeners) listener(changes.map(({ name }) => name));
  }

  async #write(changes: Change[]): Promise<void> {
    const rows: string[][] = [];
    for (const change of changes) rows.push([change.name, await this.#storedForm(change)]);
    await this.#db.transaction(async (tx) => {
      for (const row of rows) {
        await tx.run(
          'insert into ferrule_app_config values (?, ?) on conflict (name) do update set value = excluded.value',
          row,
        );
      }
    });
  }

  async #storedForm({ name, value }: Change): Promise<string> {
    if (this.#key === undefined || !this.#item(name).isPassword) return toJson(value);
    return toJson(await encrypt(name, toJson(value), this.#key));
  }

  #item(name: string): Item {
    const item = this.items.get(name);
    if (item) return item;
    throw new Refusal('APP_INVALID_CONFIG', `The app has no config item "${name}".`);
  }
}
