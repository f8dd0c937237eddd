import { FerruleError, type Logger } from '@ferrule/base';
import type { HttpRequest } from '@ferrule/http';
import { controlOf } from '@ferrule/http/internal';
import { Draft } from './draft.js';
import { cookieSecondsOf, endOf, isAging } from './expiry.js';
import type { Keeper, Saved } from './keeper.js';
import {
  emptyRecord,
  encodeRecord,
  isNoChange,
  type SessionRecord,
  type Settings,
} from './record.js';
import type { Scope } from './scope.js';
import type { Identity } from './tokens.js';

/** One request's dealings with its session: when changes are saved, and which cookies leave. */
export class Visit {
  readonly isNew: boolean;
  readonly lastAccessedAt: number;
  saved: Saved | undefined;
  readonly #scope: Scope;
  readonly #keeper: Keeper;
  readonly #request: HttpRequest<unknown>;
  readonly #log: Logger;
  readonly #found: SessionRecord | undefined;
  #draft: Draft;
  #identity: Identity | undefined;
  #invalidated: Saved | undefined;
  #isRenewalDue: boolean;
  #isCookieDue = false;
  #hasEnded = false;
  #waitsFor: 'nothing' | 'response' | 'turn' = 'nothing';
  #lastStep: Promise<unknown> = Promise.resolve();

  constructor(
    { scope, keeper, log }: { scope: Scope; keeper: Keeper; log: Logger },
    request: HttpRequest<unknown>,
    saved: Saved | undefined,
    hasOldSecret: boolean,
  ) {
    this.#scope = scope;
    this.#keeper = keeper;
    this.#request = request;
    this.#log = log;
    this.saved = saved;
    this.#found = saved?.record;
    this.isNew = !saved;
    this.#identity = saved?.identity;
    this.#draft = new Draft(saved?.record ?? emptyRecord(Date.now()));
    this.lastAccessedAt = this.record.accessedAt;
    this.#isRenewalDue =
      saved !== undefined && (hasOldSecret || isAging(saved.record, saved.place));
    if (this.#isRenewalDue || scope.cookies.areOutdated(request, saved?.record)) this.#saveSoon();
  }

  /** With this request's changes. */
  get record(): SessionRecord {
    return this.#draft.record;
  }

  get identity(): Identity {
    return (this.#identity ??= this.#scope.tokens.newIdentity());
  }

  get expiresAt(): number {
    return endOf({ ...this.record, accessedAt: Date.now() }, this.#scope.expiry);
  }

  set(name: string, json: string | undefined): void {
    if (json === undefined && !this.saved && !this.record.values.has(name)) return;
    this.#checkWritable();
    if (json !== undefined && this.isExposed(name)) this.#scope.cookies.checkValue(name, json);
    this.#draft.set(name, json, (record, bytes) => this.#keeper.placeFor(record, bytes));
    this.#saveSoon();
  }

  clear(): void {
    if (!this.saved && this.record.values.size === 0) return;
    this.#checkWritable();
    this.#draft.clear();
    this.#saveSoon();
  }

  configure(settings: Settings): void {
    if (settings.staysOnServer && !this.#keeper.hasServer) {
      const message = 'The cookie store keeps nothing on the server. Use mixedSessionStore.';
      throw new FerruleError('SESSION_NEEDS_SERVER', message);
    }
    this.#checkWritable();
    this.#draft.configure(settings);
    this.#saveSoon();
  }

  isExposed(name: string): boolean {
    return this.#scope.cookies.isExposed(this.record, name);
  }

  setExposed(name: string, isExposed: boolean): void {
    if (this.isExposed(name) === isExposed) return;
    const { cookies } = this.#scope;
    const json = this.record.values.get(name);
    cookies.checkChoice(this.record, name);
    if (isExposed && json !== undefined) cookies.checkValue(name, json);
    this.configure({ exposure: { [name]: isExposed } });
  }

  csrfToken(): string {
    // Reading the token of a session in a cookie stays possible once the response has left.
    const isFixed = this.#isCommitted && this.saved?.place === 'cookie';
    if (!this.record.hasToken && !isFixed) this.configure({ hasToken: true });
    return this.#scope.tokens.csrfTokenFor(this.identity.id);
  }

  isCsrfToken(token: string): boolean {
    return this.#scope.tokens.isCsrfToken(token, this.identity.id);
  }

  regenerate(): void {
    if (this.#isCommitted) throw tooLate('change its id');
    this.#identity = this.#scope.tokens.newIdentity();
    this.#saveSoon();
  }

  invalidate(): void {
    if (this.saved) this.#checkWritable();
    this.#invalidated ??= this.saved;
    this.saved = this.#identity = undefined;
    this.#isRenewalDue = this.#hasEnded = false;
    this.#draft = new Draft(emptyRecord(Date.now()));
    this.#saveSoon();
  }

  async save(): Promise<void> {
    await this.#inOrder(() => this.#store());
    if (this.#hasEnded)
      throw new FerruleError('SESSION_ENDED', 'The session has ended, so nothing was saved.');
  }

  reload(): Promise<void> {
    return this.#inOrder(async () => {
      const { saved } = this;
      if (saved?.place !== 'server') return;
      const found = await this.#keeper.load({ identity: saved.identity, data: undefined });
      if (saved === this.saved) this.#draft.rebase(found?.record ?? emptyRecord(Date.now()));
    });
  }

  get #isCommitted(): boolean {
    return controlOf(this.#request).response.committed;
  }

  #checkWritable(): void {
    if (!this.#isCommitted || this.saved?.place === 'server') return;
    throw tooLate(this.saved ? 'change in its cookie' : 'start');
  }

  #saveSoon(): void {
    if (!this.#isCommitted) return this.#saveWithResponse();
    // In a WebSocket or a streamed response, there is no response left to wait for.
    if (this.#waitsFor === 'turn' || this.saved?.place === 'cookie') return;
    this.#waitsFor = 'turn';
    this.#inOrder(async () => {
      this.#waitsFor = 'nothing';
      await this.#store();
    }).catch((err: unknown) => this.#log.error({ err }, 'a session could not be saved'));
  }

  #saveWithResponse(): void {
    if (this.#waitsFor !== 'nothing') return;
    this.#waitsFor = 'response';
    // A sign-out must hold even if its client does not wait for the answer.
    const { signal } = this.#request;
    const onAbort = (): void => this.#saveSoon();
    signal.addEventListener('abort', onAbort, { once: true });
    controlOf(this.#request).beforeCommit(async () => {
      signal.removeEventListener('abort', onAbort);
      this.#waitsFor = 'nothing';
      await this.#inOrder(() => this.#store());
      if (!this.#isCommitted && !this.#hasEnded) this.#sendCookies();
    });
  }

  #inOrder(step: () => Promise<void>): Promise<void> {
    const done = this.#lastStep.then(step);
    this.#lastStep = done.catch(() => {});
    return done;
  }

  async #store(): Promise<void> {
    const invalidated = this.#invalidated;
    if (invalidated) {
      await this.#keeper.invalidate(invalidated);
      if (this.#invalidated === invalidated) this.#invalidated = undefined;
      this.#isCookieDue = true;
    }
    const [draft, old] = [this.#draft, this.saved];
    const change = draft.takeChange();
    const isMoved = old !== undefined && old.identity.id !== this.identity.id;
    const isChanged = isMoved || !isNoChange(change);
    if (!isChanged && !this.#isRenewalDue) return;
    this.#isRenewalDue = false;
    // The client left, and would never learn the new id.
    if (this.#isCommitted && (isMoved || old?.place !== 'server')) return;
    try {
      const result = await this.#keeper.save(old ?? draft.record, this.identity, change);
      if (draft === this.#draft) this.#onSaved(result, isChanged);
      else if (typeof result === 'object') this.#invalidated = result;
    } catch (err) {
      draft.putBack(change);
      if (isChanged) throw err;
      // A store that is full can still be read.
      this.#log.warn({ err }, 'a session could not be renewed');
    }
  }

  #onSaved(result: Saved | 'empty' | 'gone', isChanged: boolean): void {
    if (result === 'gone') {
      this.#hasEnded = true;
      if (isChanged)
        this.#log.warn({ id: this.saved?.identity.id }, 'changes to an ended session were dropped');
    } else if (result !== 'empty') {
      this.saved = result;
      this.#isCookieDue = true;
      this.#draft.rebase(result.record);
    } else if (this.saved) {
      this.saved = this.#identity = undefined;
      this.#isCookieDue = true;
      this.#draft.rebase(emptyRecord(Date.now()));
    }
  }

  #sendCookies(): void {
    const { cookies, tokens, expiry } = this.#scope;
    const { saved } = this;
    const cookieOf = ({ identity, record, place }: Saved): string =>
      place === 'server'
        ? tokens.signedCookie(identity)
        : tokens.sealedCookie(identity, encodeRecord(record));
    cookies.write(this.#request, controlOf(this.#request).response, {
      cookie: this.#isCookieDue ? (saved ? cookieOf(saved) : '') : undefined,
      record: saved?.record,
      found: this.#found,
      maxAgeSeconds: saved && cookieSecondsOf(saved.record, expiry),
    });
  }
}

function tooLate(action: string): FerruleError {
  const message = `A session cannot ${action} once the response has left, as it has in a WebSocket.`;
  return new FerruleError('SESSION_TOO_LATE', message);
}
