import { FerruleError } from '@ferrule/base';
import { toError, warnOfUnknownOptions } from '@ferrule/base/internal';
import { EXPIRY_OPTIONS, readExpiry, type ExpiryOptions } from './expiry.js';
import type { Visit } from './visit.js';

/** One visitor's values, as one request sees them. Changes are saved before its response leaves. */
export class Session<Values extends object = Record<string, unknown>> {
  readonly #visit: Visit;

  /** @internal */
  constructor(visit: Visit) {
    this.#visit = visit;
  }

  /** The same in every request, until `regenerate`. No cookie can be made from it. */
  get id(): string {
    return this.#visit.identity.id;
  }

  /** Whether the request came without a valid session. */
  get isNew(): boolean {
    return this.#visit.isNew;
  }

  get createdAt(): Date {
    return new Date(this.#visit.record.createdAt);
  }

  /** Of the request before this one: to within a second, or a minute in a cookie. */
  get lastAccessedAt(): Date {
    return new Date(this.#visit.lastAccessedAt);
  }

  /** When it ends if this is its last use. */
  get expiresAt(): Date {
    return new Date(this.#visit.expiresAt);
  }

  /** To send back in `x-csrf-token` or `_csrf`. It is the same in every tab, until `regenerate`. */
  get csrfToken(): string {
    return this.#visit.csrfToken();
  }

  /** For a token that `sessions.csrf()` does not see, as in a JSON body or a WebSocket's message. */
  isCsrfToken(token: unknown): boolean {
    return typeof token === 'string' && this.#visit.isCsrfToken(token);
  }

  /** A copy: changing it changes nothing until it is `set`. */
  get<Name extends keyof Values & string>(name: Name): Values[Name] | undefined {
    const json = this.#visit.record.values.get(name);
    return json === undefined ? undefined : (JSON.parse(json) as Values[Name]);
  }

  has(name: keyof Values & string): boolean {
    return this.#visit.record.values.has(name);
  }

  /** Takes whatever JSON can hold. `undefined` deletes. */
  set<Name extends keyof Values & string>(name: Name, value: Values[Name]): void {
    this.#visit.set(name, toJson(name, value));
  }

  delete(name: keyof Values & string): void {
    this.#visit.set(name, undefined);
  }

  names(): (keyof Values & string)[] {
    return [...this.#visit.record.values.keys()] as (keyof Values & string)[];
  }

  /** Deletes every value. */
  clear(): void {
    this.#visit.clear();
  }

  /** Lets this visitor's page scripts read the value, in the cookie `COOKIENAME_NAME`. */
  expose(name: keyof Values & string): void {
    this.#visit.setExposed(name, true);
  }

  /** Undoes `expose`, or the app's option of that name, for this session. */
  hide(name: keyof Values & string): void {
    this.#visit.setExposed(name, false);
  }

  isExposed(name: keyof Values & string): boolean {
    return this.#visit.isExposed(name);
  }

  /** For this session alone, counted from now. What is left out is the app's default. */
  setExpiry(options: ExpiryOptions = {}): void {
    warnOfUnknownOptions('session.setExpiry', options, EXPIRY_OPTIONS);
    this.#visit.configure({ ownExpiry: { ...readExpiry(options), since: Date.now() } });
  }

  /** With the mixed store, takes the session out of its cookie for good. */
  moveToServer(): void {
    if (!this.#visit.record.staysOnServer) this.#visit.configure({ staysOnServer: true });
  }

  /** Keeps the values under a new id. Call it at sign-in, so that an id known before is useless. */
  regenerate(): void {
    this.#visit.regenerate();
  }

  /** Ends the session, and closes the WebSockets that opened it. A later `set` starts another. */
  invalidate(): void {
    this.#visit.invalidate();
  }

  /** Saves now, for a WebSocket handler that must know that it worked. */
  save(): Promise<void> {
    return this.#visit.save();
  }

  /** Takes in what other requests have saved since, for a WebSocket handler that lives long. */
  reload(): Promise<void> {
    return this.#visit.reload();
  }
}

function toJson(name: string, value: unknown): string | undefined {
  if (typeof name !== 'string')
    throw new FerruleError(
      'SESSION_INVALID_VALUE',
      `A value's name is a string, not a ${typeof name}.`,
    );
  try {
    const json: string | undefined = JSON.stringify(value, refuseLosses);
    if (json !== undefined || value === undefined) return json;
    throw new TypeError(`It is a ${typeof value}.`);
  } catch (cause) {
    const message = `The value for ${name} cannot be written as JSON. ${toError(cause).message}`;
    throw new FerruleError('SESSION_INVALID_VALUE', message, { cause });
  }
}

// JSON would write these as `{}` or `null`, without a word.
function refuseLosses(_key: string, value: unknown): unknown {
  if (value instanceof Map || value instanceof Set || value instanceof Promise)
    throw new TypeError(`It holds a ${value.constructor.name}.`);
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new TypeError(`It holds ${value}.`);
  return value;
}
