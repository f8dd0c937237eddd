import { sql, type Queryable } from '@ferrule/db';
import { isValidFilter, matchesTopic } from '@ferrule/mqtt';
import { readTokens, readUsers } from '../access/directory.js';
import { ADMIN } from '../access/first-admin.js';
import { commonRights } from '../access/rights.js';
import type { Decoded, Description } from '../decoding/decoded.js';
import { toStorable } from '../decoding/field-name.js';
import { isTooLong, type StoredMessage } from '../history/stored-message.js';
import { isLiteral } from './filters.js';
import { runForEach } from './topic-tables.js';

const MAX_DESCRIPTIONS_PER_MESSAGE = 10_000;

/** What the discovery messages of one batch say about other topics. */
export class Descriptions {
  readonly #db: Queryable;
  readonly #bySource = new Map<string, unknown[][]>();
  /** The filters to which each device may publish. */
  #devices: Map<string, string[]> | undefined;
  /** The same of users and tokens. */
  #people: Map<string, readonly string[]> | undefined;

  constructor(db: Queryable) {
    this.#db = db;
  }

  /** Keeps those for topics that the sender may publish to, so that no device relabels another. */
  async add(message: StoredMessage, decoded: Decoded): Promise<void> {
    const { descriptions = [] } = decoded;
    if (descriptions.length > MAX_DESCRIPTIONS_PER_MESSAGE) decoded.report('too-many-values');
    const senders = descriptions.length > 0 ? await this.#possibleSenders(message) : [];
    const rows: unknown[][] = [];
    for (const description of descriptions.slice(0, MAX_DESCRIPTIONS_PER_MESSAGE)) {
      const { topic } = description;
      if (!isValidFilter(topic) || !isLiteral(topic) || isTooLong(topic)) continue;
      if (senders.every((filters) => allows(filters, topic)))
        rows.push(toRow(message, description));
      else decoded.report('description-refused', undefined, topic);
    }
    this.#bySource.set(message.topic, rows);
  }

  async save(tx: Queryable): Promise<void> {
    const sources = [...this.#bySource.keys()].map((source) => [source]);
    const rows = [...this.#bySource.values()].flat();
    await runForEach(tx, 'delete from reading_descriptions where source = ?', sources);
    await runForEach(tx, 'insert into reading_descriptions values (?, ?, ?, ?, ?, ?, ?)', rows);
  }

  /** The filters of each account with limited rights that may have sent the message. */
  async #possibleSenders({ sender, client, topic }: StoredMessage): Promise<(readonly string[])[]> {
    // Without either, it came from the gateway itself or through a broker that has its own rules.
    if (sender === null && client === null) return [];
    const devices = (this.#devices ??= await this.#loadDevices());
    if (sender !== null) {
      const own = devices.get(sender) ?? (this.#people ??= await this.#loadPeople()).get(sender);
      return own?.includes('#') || (!own && sender === ADMIN) ? [] : [own ?? []];
    }
    // The first release did not store the account.
    return [...devices.values()].filter((filters) => allows(filters, topic));
  }

  async #loadDevices(): Promise<Map<string, string[]>> {
    const { rows } = await this.#db.query(sql`select name, publish from devices`);
    const pairs = rows as [name: string, filters: string][];
    return new Map(pairs.map(([name, filters]) => [name, JSON.parse(filters) as string[]]));
  }

  async #loadPeople(): Promise<Map<string, readonly string[]>> {
    const users = new Map((await readUsers(this.#db)).map((user) => [user.id, user]));
    const people = new Map<string, readonly string[]>();
    for (const token of await readTokens(this.#db)) {
      const user = token.dashboard === null && users.get(token.userId);
      if (user) people.set(token.name, commonRights(token, user).topics);
    }
    // A name that both have is the user's.
    for (const { name, topics } of users.values()) people.set(name, topics);
    return people;
  }
}

function allows(filters: readonly string[], topic: string): boolean {
  return filters.some((filter) => matchesTopic(filter, topic));
}

function toRow({ topic: source, id }: StoredMessage, description: Description): unknown[] {
  const { topic, field, kind, unit, label } = description;
  return [source, id, topic, toStorable(field), kind ?? null, unit ?? null, label ?? null];
}
