import { FerruleError, type Logger } from '@ferrule/base';
import { RateWindows, systemClock } from '@ferrule/base/internal';
import type { Upgraded } from '@ferrule/http/internal';
import type { EndReason, SessionEvents } from './events.js';
import { endOf, isAging } from './expiry.js';
import { hasCode } from './has-code.js';
import {
  applyChange,
  decodeRecord,
  encodeRecord,
  isNoChange,
  sizeOfValues,
  type Change,
  type SessionRecord,
} from './record.js';
import type { Scope } from './scope.js';
import { ServerRecords } from './stores/server-records.js';
import type { SessionEntry } from './stores/store.js';
import { SweepClock } from './sweep-clock.js';
import { Sweeper } from './sweeper.js';
import type { Identity, OpenedCookie } from './tokens.js';
import { WatchedSockets, type AllowedUntil } from './watched-sockets.js';

/** A session that has been saved, and where. */
export interface Saved {
  identity: Identity;
  record: SessionRecord;
  place: 'cookie' | 'server';
}

// Longer than a request takes, so that a slow one cannot send the cookie of an ended session.
const REMEMBER_ENDED_MS = 10 * 60_000;
const MAX_REMEMBERED_ENDS = 100_000;

/** Keeps one app's sessions, in their cookies or on the server, and announces what it has saved. */
export class Keeper {
  readonly #scope: Scope;
  readonly #events: SessionEvents;
  readonly #log: () => Logger;
  readonly #server: ServerRecords | undefined;
  readonly #sweeper: Sweeper;
  readonly #sockets: WatchedSockets;
  readonly #endedCookies = new RateWindows(REMEMBER_ENDED_MS, MAX_REMEMBERED_ENDS);
  #sweepClock: Promise<SweepClock> | undefined;

  constructor(scope: Scope, events: SessionEvents, log: () => Logger) {
    const { store, cookies, limits } = scope;
    const table = store.table(cookies.scope, (entry) => this.#onEvicted(entry));
    this.#scope = scope;
    this.#events = events;
    this.#log = log;
    this.#server = table && new ServerRecords(table, limits.storeTimeoutMs);
    this.#sweeper = new Sweeper(limits.sweepIntervalMs, (signal) => this.#sweep(signal));
    this.#sockets = new WatchedSockets(limits.socketRecheckMs);
  }

  get hasServer(): boolean {
    return this.#server !== undefined;
  }

  async load(
    cookie: Pick<OpenedCookie, 'identity' | 'data'> | undefined,
  ): Promise<Saved | undefined> {
    // The clock is set before this run has stored a session with its own idea of the time.
    if (this.#server && this.#sweeper.start()) this.#clockOf(this.#server).catch(() => {});
    if (!cookie) return undefined;
    const { identity, data } = cookie;
    const record = data === undefined ? await this.#server?.load(identity.id) : decodeRecord(data);
    if (!record) return undefined;
    if (data === undefined) return { identity, record, place: 'server' };
    const isTaken = this.#scope.store.maxCookieBytes > 0 && !this.#hasEnded(identity.id);
    return isTaken && record.expiresAt > Date.now()
      ? { identity, record, place: 'cookie' }
      : undefined;
  }

  /**
   * Applies a change to a saved session or to a new record, and stores that under `identity`.
   * `gone`: it has ended meanwhile, and stays so.
   */
  async save(
    old: Saved | SessionRecord,
    identity: Identity,
    change: Change,
  ): Promise<Saved | 'empty' | 'gone'> {
    const next = (record: SessionRecord): SessionRecord | undefined => this.#next(record, change);
    if (!('place' in old)) return this.#saveAnew(undefined, identity, next(old));
    // Also for one in a cookie, which another request may have moved there.
    const onServer = async (): Promise<Saved | 'empty' | 'gone'> => {
      const written = await this.#server?.rewrite(old.identity.id, identity.id, next);
      if (!written) return 'gone';
      const after = written.after && { identity, record: written.after, place: 'server' as const };
      return this.#announce({ ...old, record: written.before }, after);
    };
    const result = await onServer();
    if (result !== 'gone' || old.place === 'server' || this.#hasEnded(old.identity.id))
      return result;
    const saved = await this.#saveAnew(old, identity, next(old.record));
    return saved === 'gone' ? onServer() : saved;
  }

  async invalidate({ identity: { id }, record, place }: Saved): Promise<void> {
    const removed = await this.#server?.rewrite(id, id, () => undefined);
    if (removed || (place === 'cookie' && !this.#hasEnded(id)))
      this.#onEnded(id, removed?.before ?? record, 'invalidated');
    else this.#sockets.closeAll(id);
  }

  /** Closes the socket when the session ends. */
  watch(saved: Saved, socket: Upgraded): void {
    this.#sockets.add(saved.identity.id, socket, this.#allowedUntil(saved));
  }

  stopSweeping(): Promise<void> {
    this.#sweepClock?.then((clock) => clock.close()).catch(() => {});
    return this.#sweeper.close();
  }

  /** Where a session belongs. Throws if there is no room for it. */
  placeFor(record: SessionRecord, valueBytes: number): Saved['place'] {
    const { store, cookies, tokens, limits } = this.#scope;
    if (valueBytes > limits.maxSessionBytes) {
      const message = `A session may hold ${limits.maxSessionBytes} bytes. Store less, or raise maxSessionBytes.`;
      throw new FerruleError('SESSION_TOO_LARGE', message);
    }
    const roomBytes = Math.min(store.maxCookieBytes, cookies.roomBytes);
    if (this.#server && (record.staysOnServer || valueBytes >= roomBytes)) return 'server';
    const bytes = tokens.sealedLength(encodeRecord(record));
    if (bytes <= roomBytes) return 'cookie';
    if (this.#server) return 'server';
    const message = `The session needs a cookie of ${bytes} bytes, but one holds ${roomBytes}. Store less, or use mixedSessionStore.`;
    throw new FerruleError('SESSION_COOKIE_TOO_LARGE', message);
  }

  #next(old: SessionRecord, change: Change): SessionRecord | undefined {
    // Of the many requests of one page, only the first needs to renew.
    if (isNoChange(change) && !isAging(old, 'server')) return old;
    const record = applyChange(old, change);
    if (record.values.size === 0 && !record.hasToken) return undefined;
    record.accessedAt = Date.now();
    record.expiresAt = endOf(record, this.#scope.expiry);
    // Concurrent writes may each fit, and yet not together.
    const valueBytes = sizeOfValues(record);
    if (valueBytes > sizeOfValues(old)) this.placeFor(record, valueBytes);
    return record;
  }

  async #saveAnew(
    old: Saved | undefined,
    identity: Identity,
    record: SessionRecord | undefined,
  ): Promise<Saved | 'empty' | 'gone'> {
    if (!record) return this.#announce(old, undefined);
    const place = this.placeFor(record, sizeOfValues(record));
    if (place === 'server' && !(await this.#server?.create(identity.id, record))) return 'gone';
    return this.#announce(old, { identity, record, place });
  }

  #announce(before: Saved | undefined, after: Saved | undefined): Saved | 'empty' {
    const oldId = before?.identity.id;
    if (!after) {
      if (before) this.#onEnded(before.identity.id, before.record, 'emptied');
      return 'empty';
    }
    const { id } = after.identity;
    if (oldId !== undefined && oldId !== id) this.#onEnded(oldId, undefined, 'regenerated');
    if (oldId !== id) this.#events.created(id);
    this.#events.changed(id, before?.record, after.record);
    this.#sockets.update(id, this.#allowedUntil(after));
    return after;
  }

  #onEnded(id: string, record: SessionRecord | undefined, reason: EndReason): void {
    if (this.#scope.store.maxCookieBytes > 0) this.#endedCookies.open(id, systemClock.monotonic());
    this.#sockets.closeAll(id);
    this.#events.changed(id, record, undefined);
    this.#events.ended(id, reason);
  }

  #onEvicted({ id, data, expiresAt }: SessionEntry): void {
    this.#onEnded(id, decodeRecord(data), expiresAt > Date.now() ? 'evicted' : 'expired');
  }

  #hasEnded(id: string): boolean {
    return this.#endedCookies.find(id, systemClock.monotonic()) !== undefined;
  }

  #allowedUntil({ identity: { id }, record: { expiresAt }, place }: Saved): AllowedUntil {
    if (place === 'cookie') return async () => (this.#hasEnded(id) ? 0 : expiresAt);
    return async () => (await this.#server?.load(id))?.expiresAt ?? 0;
  }

  #clockOf(server: ServerRecords): Promise<SweepClock> {
    return (this.#sweepClock ??= server.lastToExpire().then(
      (last) => new SweepClock(last, this.#log()),
      (error: unknown) => {
        this.#sweepClock = undefined;
        throw error;
      },
    ));
  }

  async #sweep(signal: AbortSignal): Promise<boolean> {
    const server = this.#server as ServerRecords;
    try {
      const now = (await this.#clockOf(server)).now();
      await server.sweep(now, signal, (id, record) => this.#onEnded(id, record, 'expired'));
      return true;
    } catch (err) {
      if (!hasCode(err, 'DB_CLOSED')) this.#log().warn({ err }, 'sessions could not be swept');
      return false;
    }
  }
}
