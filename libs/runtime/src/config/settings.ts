import type { Logger } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import { toJson } from '../messages/json.js';
import { Refusal } from '../refusal.js';
import { describeRule, readValue, type ConfigValue, type Item } from './item.js';

const MIGRATIONS = ['create table ferrule_app_config (name text primary key, value text not null)'];

/** The values of the config items. Only those that someone has set are stored, each as JSON. */
export class Settings {
  readonly items: ReadonlyMap<string, Item>;
  readonly listeners = new Set<(names: string[]) => void>();
  readonly #values = new Map<string, ConfigValue>();
  readonly #db: Database;
  #lastWrite: Promise<unknown> = Promise.resolve();

  static async open(db: Database, items: Item[], log: Logger): Promise<Settings> {
    await db.migrate('ferrule/app-config', MIGRATIONS);
    const settings = new Settings(db, items);
    for (const stored of await db.all<{ name: string; value: string }>(
      'select name, value from ferrule_app_config',
    )) {
      const item = settings.items.get(stored.name);
      const value = item && readValue(item, JSON.parse(stored.value));
      if (value !== undefined) settings.#values.set(stored.name, value);
      else if (item)
        log.warn(
          { item: item.name },
          'a stored value no longer fits its item, so the default is used',
        );
    }
    return settings;
  }

  private constructor(db: Database, items: Item[]) {
    this.#db = db;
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
    await this.#db.transaction(async (tx) => {
      for (const { name, value } of changes) {
        await tx.run(
          'insert into ferrule_app_config values (?, ?) on conflict (name) do update set value = excluded.value',
          [name, toJson(value)],
        );
      }
    });
    for (const { name, value } of changes) this.#values.set(name, value);
    for (const listener of this.listeners) listener(changes.map(({ name }) => name));
  }

  #item(name: string): Item {
    const item = this.items.get(name);
    if (item) return item;
    throw new Refusal('APP_INVALID_CONFIG', `The app has no config item "${name}".`);
  }
}
