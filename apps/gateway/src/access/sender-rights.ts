import { sql, type Queryable } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { StoredMessage } from '../history/stored-message.js';
import { readDevices, type Device } from './device-rows.js';
import { judgeTopic } from './device-rules.js';
import { readTokens, readUsers } from './directory.js';
import { ADMIN } from './first-admin.js';
import { commonRights, covers, type Rights } from './rights.js';

type MayPublish = (topic: string) => boolean;

/** Where the senders of stored messages may publish. It remembers, so make one for each batch. */
export class SenderRights {
  readonly #db: Queryable;
  readonly #devices = new Map<string, Device | undefined>();
  #people: Map<string, Rights> | undefined;
  #filtersOfDevices: string[][] | undefined;

  constructor(db: Queryable) {
    this.#db = db;
  }

  async of({ sender, client, topic }: StoredMessage): Promise<MayPublish> {
    // Without either, it came from the gateway itself or through a broker that has its own rules.
    if (sender === null) return client === null ? () => true : this.#ofPossibleSenders(topic);
    if (!this.#devices.has(sender))
      this.#devices.set(sender, (await readDevices(this.#db, sql`name = ${sender}`))[0]);
    const device = this.#devices.get(sender);
    const use = { action: 'publish', clientId: client ?? sender } as const;
    if (device) return (other) => judgeTopic(device, { ...use, topic: other }) === 'allowed';
    const rights = (this.#people ??= await readPeople(this.#db)).get(sender);
    return (other) => (rights ? covers(rights, other) : sender === ADMIN);
  }

  /** The first release did not store the account, so every device that may have sent it counts. */
  async #ofPossibleSenders(topic: string): Promise<MayPublish> {
    this.#filtersOfDevices ??= (await this.#db.query('select publish from devices')).rows.map(
      ([filters]) => JSON.parse(filters as string) as string[],
    );
    const allows = (filters: string[], other: string): boolean =>
      filters.some((filter) => matchesTopic(filter, other));
    const senders = this.#filtersOfDevices.filter((filters) => allows(filters, topic));
    return (other) => senders.every((filters) => allows(filters, other));
  }
}

/** Users by name, and tokens by id and by name. A name that both have is the user's. */
async function readPeople(db: Queryable): Promise<Map<string, Rights>> {
  const users = new Map((await readUsers(db)).map((user) => [user.id, user]));
  const people = new Map<string, Rights>();
  for (const token of await readTokens(db)) {
    const user = token.dashboard === null && users.get(token.userId);
    if (!user) continue;
    const rights = commonRights(token, user);
    people.set(token.id, rights).set(token.name, rights);
  }
  for (const user of users.values()) people.set(user.name, user);
  return people;
}
