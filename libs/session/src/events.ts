import type { Logger } from '@ferrule/base';
import type { SessionRecord } from './record.js';

export type EndReason = 'invalidated' | 'emptied' | 'regenerated' | 'expired' | 'evicted';

export interface SessionEvent {
  id: string;
}

export interface SessionEndEvent extends SessionEvent {
  reason: EndReason;
}

export type SessionValueEvent<Values = Record<string, unknown>> = {
  [Name in keyof Values & string]: SessionEvent & {
    name: Name;
    value: Values[Name];
    /** The value that was replaced, if any. */
    previous?: Values[Name];
  };
}[keyof Values & string];

interface EventMap {
  create: SessionEvent;
  end: SessionEndEvent;
  set: SessionValueEvent;
  delete: SessionValueEvent;
}

type Listener<Kind extends keyof EventMap> = (event: EventMap[Kind]) => unknown;

/** Tells listeners what has been saved. Their failures are logged, and change nothing. */
export class SessionEvents {
  readonly #listeners: { [Kind in keyof EventMap]: Set<Listener<Kind>> } = {
    create: new Set(),
    end: new Set(),
    set: new Set(),
    delete: new Set(),
  };
  readonly #log: () => Logger;

  constructor(log: () => Logger) {
    this.#log = log;
  }

  on<Kind extends keyof EventMap>(kind: Kind, listener: Listener<Kind>): () => void {
    this.#listeners[kind].add(listener);
    return () => void this.#listeners[kind].delete(listener);
  }

  created(id: string): void {
    this.#log().debug({ id }, 'a session started');
    this.#emit('create', () => ({ id }));
  }

  ended(id: string, reason: EndReason): void {
    this.#log().debug({ id, reason }, 'a session ended');
    this.#emit('end', () => ({ id, reason }));
  }

  changed(id: string, before: SessionRecord | undefined, after: SessionRecord | undefined): void {
    const emit = (kind: 'set' | 'delete', name: string, json: string, old?: string): void =>
      this.#emit(kind, () => ({
        id,
        name,
        value: JSON.parse(json) as unknown,
        ...(old !== undefined && { previous: JSON.parse(old) as unknown }),
      }));
    for (const [name, json] of before?.values ?? [])
      if (!after?.values.has(name)) emit('delete', name, json);
    for (const [name, json] of after?.values ?? [])
      if (before?.values.get(name) !== json) emit('set', name, json, before?.values.get(name));
  }

  #emit<Kind extends keyof EventMap>(kind: Kind, event: () => EventMap[Kind]): void {
    for (const listener of this.#listeners[kind]) {
      new Promise((resolve) => resolve(listener(event()))).catch((err: unknown) =>
        this.#log().error({ err }, 'a session listener failed'),
      );
    }
  }
}
