export interface Refusal {
  clientId?: string | undefined;
  user?: string | undefined;
  address?: string | undefined;
  action: 'connect' | 'publish' | 'subscribe';
  topic?: string | undefined;
  code: string;
  reason: string;
}

export type RefusalJson = Record<keyof Refusal | 'time', string | null> & { count: number };

const MAX_REFUSALS = 1000;
const MAX_TEXT_LENGTH = 300;

/** The latest things that clients were refused, and why. One that repeats is counted. */
export class Refusals {
  readonly totals = { connect: 0, publish: 0, subscribe: 0 };
  /** Oldest first. */
  readonly #latest = new Map<string, RefusalJson>();

  add({ clientId, user, address, action, topic, code, reason }: Refusal): void {
    this.totals[action]++;
    const cause = { user: cut(user), address: cut(address), action, topic: cut(topic), code };
    // Not by client id: many clients make up a new one for each attempt.
    const key = JSON.stringify(cause);
    const count = (this.#latest.get(key)?.count ?? 0) + 1;
    const time = new Date().toISOString();
    this.#latest.delete(key);
    this.#latest.set(key, { time, clientId: cut(clientId), ...cause, reason, count });
    if (this.#latest.size > MAX_REFUSALS)
      this.#latest.delete(this.#latest.keys().next().value as string);
  }

  /** Newest first. */
  list(): RefusalJson[] {
    return [...this.#latest.values()].reverse();
  }
}

function cut(text: string | undefined): string | null {
  if (text === undefined) return null;
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
}
