import { matchesTopic } from '@ferrule/mqtt';
import { ACCESS, Directory } from '../access/directory.js';
import { narrow } from '../access/rights.js';
import type { Channel } from '../channels/channel.js';
import { CHANNELS } from '../channels/kind.js';
import { NamedStore } from '../named/named-store.js';
import type { Storage } from '../storage/open-storage.js';
import type { Alert } from './alert.js';
import { ALERTS } from './kind.js';
import { MUTES, readMutes } from './mutes.js';
import type { ActiveAlert } from './watched-alert.js';

const SUBJECTS = [ALERTS.plural, CHANNELS.plural, ACCESS, MUTES];

/** The stored alerts, each with its mutes, and narrowed to its maker's rights. */
export class ActiveAlerts {
  readonly #storage: Storage;
  readonly #directory: Directory;
  #known: { version: number; alerts: readonly ActiveAlert[] } | undefined;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.#directory = new Directory(storage.reads);
    // A token that has made an alert expires without any change to the tables.
    this.#directory.onChange(() => (this.#known = undefined));
  }

  /** The same list for as long as nothing has changed. */
  async current(): Promise<readonly ActiveAlert[]> {
    const storage = this.#storage;
    const { rows } = await storage.reads.query(
      'select version from versions where subject in (?, ?, ?, ?)',
      SUBJECTS,
    );
    // Each of them only rises.
    const version = (rows.flat() as number[]).reduce((sum, each) => sum + each, 0);
    if (this.#known?.alerts.length !== 0 || this.#known.version !== version)
      await this.#directory.refresh();
    if (this.#known?.version === version) return this.#known.alerts;
    const channels = await new NamedStore<Channel>(storage, CHANNELS).list();
    const channelTopics = channels.flatMap(({ value }) => ('topic' in value ? value.topic : []));
    const saved = await new NamedStore<Alert>(storage, ALERTS).list();
    const mutes = await readMutes(storage.reads);
    const alerts = saved.map(({ name, value: alert, maker }) => ({
      name,
      alert,
      allowed: narrow(this.#directory.find(maker.id) ?? { topics: [] }, alert.topic),
      mutes: mutes.get(name),
      except: channelTopics.filter((topic) => matchesTopic(alert.topic, topic)),
    }));
    this.#known = { version, alerts };
    return alerts;
  }
}
