import { FerruleError } from '@ferrule/base';
import type { ExchangeControl } from '@ferrule/http/internal';
import { merge, type SessionRecord, type SessionStore } from './stores/store.js';
import type { Tokens } from './tokens.js';

/** What all the sessions of one `Sessions` share. */
export interface SessionScope {
  store: SessionStore;
  tokens: Tokens;
  cookieName: string;
  maxAgeMs: number;
  maxSessionBytes: number;
  onEnded(id: string): void;
}

/** What one request has read of a session and changed in it, and the saving of that. */
export class SessionState {
  readonly isNew: boolean;
  /** The id under which the store has the session. */
  storedId: string | undefined;
  readonly #scope: SessionScope;
  readonly #control: ExchangeControl;
  #id: string | undefined;
  #values: ReadonlyMap<string, string>;
  #changes = new Map<string, string | undefined>();
  #invalidatedId: string | undefined;
  #isSaveWaiting = false;
  #lateSaves: Promise<void> = Promise.resolve();

  constructor(
    scope: SessionScope,
    control: ExchangeControl,
    found: (SessionRecord & { id: string }) | undefined,
  ) {
    this.#scope = scope;
    this.#control = control;
    this.isNew = !found;
    this.storedId = this.#id = found?.id;
    this.#values = found?.values ?? new Map<string, string>();
    // Renewed on use, but not so often that every request writes.
    const isAging = found && found.expiresAt - Date.now() < scope.maxAgeMs * 0.9;
    if (isAging && !control.response.committed) this.#saveLater();
  }

  get(name: string): string | undefined {
    return this.#values.get(name);
  }

  set(name: string, json: string | undefined): void {
    if (json === undefined && this.#id === undefined) return;
    const values = merge(this.#values, {
      values: new Map([[name, json]]),
      maxBytes: this.#scope.maxSessionBytes,
    });
    this.#id ??= this.#newId();
    this.#values = values;
    this.#changes.set(name, json);
    this.#saveLater();
  }

  csrfToken(): string {
    this.#id ??= this.#newId();
    return this.#scope.tokens.csrfTokenFor(this.#id);
  }

  regenerate(): void {
    if (this.#id !== undefined) this.#id = this.#newId();
  }

  invalidate(): void {
    this.#invalidatedId ??= this.storedId;
    this.storedId = this.#id = undefined;
    this.#values = new Map();
    this.#changes.clear();
    this.#saveLater();
  }

  #newId(): string {
    if (this.#control.response.committed) {
      const message = 'A session cannot start or change its id once the response has left.';
      throw new FerruleError('SESSION_TOO_LATE', message);
    }
    this.#saveLater();
    return this.#scope.tokens.newId();
  }

  #saveLater(): void {
    if (this.#isSaveWaiting) return;
    this.#isSaveWaiting = true;
    if (!this.#control.response.committed) return this.#control.beforeCommit(() => this.#save());
    // In a WebSocket or a streamed response, there is no response left to wait for.
    this.#lateSaves = this.#lateSaves
      .then(() => this.#save())
      .catch((err: unknown) => this.#control.log.error({ err }, 'a session could not be saved'));
  }

  async #save(): Promise<void> {
    const { store, tokens, cookieName, maxAgeMs, onEnded } = this.#scope;
    const [id, invalidatedId, changes] = [this.#id, this.#invalidatedId, this.#changes];
    this.#isSaveWaiting = false;
    this.#invalidatedId = undefined;
    this.#changes = new Map();
    if (invalidatedId !== undefined) {
      await store.delete(tokens.storeKey(invalidatedId));
      onEnded(invalidatedId);
    }
    if (id !== undefined && !(await this.#write(id, changes))) return;
    const { response } = this.#control;
    if (response.committed || (id === undefined && invalidatedId === undefined)) return;
    const maxAgeSeconds = id === undefined ? 0 : Math.ceil(maxAgeMs / 1000);
    response.setCookie(cookieName, id === undefined ? '' : tokens.cookieFor(id), { maxAgeSeconds });
    // A shared cache must not hand this cookie to the next visitor.
    if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'private');
  }

  /** Returns false if another request has ended the session meanwhile. */
  async #write(id: string, changes: ReadonlyMap<string, string | undefined>): Promise<boolean> {
    const { store, tokens, maxAgeMs, maxSessionBytes: maxBytes, onEnded } = this.#scope;
    const { storedId } = this;
    const now = Date.now();
    const expiresAt = now + Math.ceil(maxAgeMs);
    if (storedId === undefined)
      await store.create(tokens.storeKey(id), { values: new Map(this.#values), expiresAt }, now);
    else {
      const newKey = id === storedId ? undefined : tokens.storeKey(id);
      if (
        !(await store.update(
          tokens.storeKey(storedId),
          { values: changes, expiresAt, newKey, maxBytes },
          now,
        ))
      )
        return false;
      if (newKey) onEnded(storedId);
    }
    if (this.#id === id) this.storedId = id;
    return true;
  }
}
