import { FerruleError } from '@ferrule/base';

/** A session as it is stored. */
export interface SessionRecord {
  /** Each value as JSON. */
  values: Map<string, string>;
  expiresAt: number;
}

export interface SessionChange {
  /** Only these names are touched, so that concurrent requests keep each other's writes. */
  values: ReadonlyMap<string, string | undefined>;
  expiresAt: number;
  /** Moves the session to another key. */
  newKey: string | undefined;
  maxBytes: number;
}

/** Where sessions are kept. Keys are hashes, so what is stored cannot be used as a cookie. */
export abstract class SessionStore {
  // Makes the type nominal: its methods are not yet part of the public API.
  declare private readonly isSessionStore: true;

  /** @internal Never gives a session that has expired. */
  abstract load(key: string, now: number): Promise<SessionRecord | undefined>;

  /** @internal */
  abstract create(key: string, record: SessionRecord, now: number): Promise<void>;

  /** @internal Returns false if the session is gone, and never brings it back. */
  abstract update(key: string, change: SessionChange, now: number): Promise<boolean>;

  /** @internal */
  abstract delete(key: string): Promise<void>;

  /** Ends every session, as after a change of password. Open WebSockets are not closed. */
  abstract clear(): Promise<void>;
}

export function merge(
  values: ReadonlyMap<string, string>,
  change: Pick<SessionChange, 'values' | 'maxBytes'>,
): Map<string, string> {
  const merged = new Map(values);
  for (const [name, json] of change.values) {
    if (json === undefined) merged.delete(name);
    else merged.set(name, json);
  }
  if (sizeOf(merged) <= change.maxBytes) return merged;
  const message = `A session may hold ${change.maxBytes} bytes. Store less, or raise maxSessionBytes.`;
  throw new FerruleError('SESSION_TOO_LARGE', message);
}

export function sizeOf(values: ReadonlyMap<string, string>): number {
  let bytes = 0;
  for (const [name, json] of values) bytes += Buffer.byteLength(name) + Buffer.byteLength(json);
  return bytes;
}
