export interface Refusal {
  /** Absent for MQTT. */
  protocol?: 'http' | undefined;
  clientId?: string | undefined;
  user?: string | undefined;
  address?: string | undefined;
  action: 'connect' | 'publish' | 'subscribe';
  topic?: string | undefined;
  code: string;
  reason: string;
  /** The start of the rules that the topic was not within. */
  allowed?: string | undefined;
}

export type RefusalJson = Pick<Refusal, 'protocol' | 'action' | 'code' | 'reason' | 'allowed'> &
  Record<'clientId' | 'user' | 'address' | 'topic', string | null> & {
    time: string;
    count: number;
  };

const MAX_REFUSALS = 1000;
const MAX_TOPICS_PER_USER = 50;
const MAX_TEXT_LENGTH = 300;

/** The latest things that clients were refused, and why. One that repeats is counted. */
export class Refusals {
  readonly totals = { connect: 0, publish: 0, subscribe: 0 };
  /** Oldest first, here and in each source. */
  readonly #latest = new Map<string, RefusalJson>();
  readonly #keysBySource = new Map<string, Set<string>>();

  add(refusal: Refusal): void {
    const { protocol, clientId, user, address, action, topic, code, reason, allowed } = refusal;
    this.totals[action]++;
    const who = { ...(protocol && { protocol }), user: cut(user), address: cut(address) };
    const cause = { ...who, action, topic: cut(topic), code };
    // Not by client id: many clients make up a new one for each attempt.
    const key = JSON.stringify(cause);
    const count = (this.#latest.get(key)?.count ?? 0) + 1;
    const time = new Date().toISOString();
    this.#latest.delete(key);
    this.#latest.set(key, { time, clientId: cut(clientId), ...cause, reason, allowed, count });

    // Until a client is let in, its name is only a claim, so it counts under its address.
    const isAdmitted = action !== 'connect';
    const source = isAdmitted ? `user ${cause.user}` : `address ${cause.address}`;
    const keys = this.#keysBySource.get(source) ?? new Set();
    keys.delete(key);
    this.#keysBySource.delete(source);
    this.#keysBySource.set(source, keys.add(key));
    if (isAdmitted && keys.size > MAX_TOPICS_PER_USER) this.#forgetOldestOf(source);
    if (this.#latest.size > MAX_REFUSALS) this.#forgetOldestOf(this.#largestSource());
  }

  /** Newest first. */
  list(): RefusalJson[] {
    return [...this.#latest.values()].reverse();
  }

  #largestSource(): string {
    let [largest, size] = ['', 0];
    for (const [source, keys] of this.#keysBySource)
      if (keys.size > size) [largest, size] = [source, keys.size];
    return largest;
  }

  #forgetOldestOf(source: string): void {
    const keys = this.#keysBySource.get(source) as Set<string>;
    const oldest = keys.values().next().value as string;
    keys.delete(oldest);
    this.#latest.delete(oldest);
    if (keys.size === 0) this.#keysBySource.delete(source);
  }
}

function cut(text: string | undefined): string | null {
  if (text === undefined) return null;
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
}
