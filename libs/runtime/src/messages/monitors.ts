import { allows, type Modes } from '../modes.js';
import { Refusal } from '../refusal.js';
import type { Client } from './client.js';
import type { Message } from './message.js';

type Tag = Message['src'];

/** Who listens to which name, and under which `src`. */
export class Monitors {
  readonly #byName = new Map<string, Map<Client, Set<Tag>>>();
  readonly #modes: ReadonlyMap<string, Modes>;
  readonly #maxPerClient: number;

  constructor(modes: ReadonlyMap<string, Modes>, maxPerClient: number) {
    for (const name of modes.keys()) this.#byName.set(name, new Map());
    this.#modes = modes;
    this.#maxPerClient = maxPerClient;
  }

  add(name: string, client: Client, src: Tag): void {
    const listeners = this.#byName.get(name);
    if (!listeners)
      throw new Refusal('APP_UNKNOWN_MONITOR', `No statement has the monitor "${name}".`);
    const { mode } = client.user;
    if (!allows(this.#modes.get(name), mode))
      throw new Refusal('APP_FORBIDDEN', `The mode "${mode}" may not monitor "${name}".`);
    const count = [...this.#byName.values()].reduce(
      (sum, each) => sum + (each.get(client)?.size ?? 0),
      0,
    );
    if (count >= this.#maxPerClient) {
      throw new Refusal(
        'APP_TOO_MANY_MONITORS',
        `A connection may have ${this.#maxPerClient} monitors. Stop one first.`,
      );
    }
    if (!client.isOpen) return;
    if (!listeners.has(client)) client.onClose(() => listeners.delete(client));
    listeners.set(client, (listeners.get(client) ?? new Set<Tag>()).add(src));
  }

  remove(client: Client, src: Tag): void {
    for (const listeners of this.#byName.values()) listeners.get(client)?.delete(src);
  }

  /** With `modes`, only those of the listeners who have one of them. */
  notify(name: string, mt: string, fields: object, modes?: Modes): void {
    for (const [client, tags] of this.#byName.get(name) ?? []) {
      if (!allows(modes, client.user.mode)) continue;
      for (const src of tags) client.send({ mt, src, ...fields });
    }
  }
}
