import { FerruleError } from '@ferrule/base';
import type { SessionState } from './session-state.js';

/** One visitor's values, as one request sees them. Changes are saved before its response leaves. */
export class Session<Values extends object = Record<string, unknown>> {
  readonly #state: SessionState;

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state;
  }

  /** Whether the request came without a valid session. */
  get isNew(): boolean {
    return this.#state.isNew;
  }

  /** To send back in `x-csrf-token`. It is the same in every tab, until `regenerate`. */
  get csrfToken(): string {
    return this.#state.csrfToken();
  }

  /** A copy: changing it changes nothing until it is `set`. */
  get<Name extends keyof Values & string>(name: Name): Values[Name] | undefined {
    const json = this.#state.get(name);
    return json === undefined ? undefined : (JSON.parse(json) as Values[Name]);
  }

  /** Takes whatever JSON can hold. */
  set<Name extends keyof Values & string>(name: Name, value: Values[Name]): void {
    this.#state.set(name, toJson(name, value));
  }

  delete(name: keyof Values & string): void {
    this.#state.set(name, undefined);
  }

  /** Keeps the values under a new id. Call it at sign-in, so that an id known before is useless. */
  regenerate(): void {
    this.#state.regenerate();
  }

  /** Ends the session, and closes the WebSockets that opened it. */
  invalidate(): void {
    this.#state.invalidate();
  }
}

function toJson(name: string, value: unknown): string | undefined {
  try {
    const json: string | undefined = JSON.stringify(value);
    if (json !== undefined || value === undefined) return json;
    throw new TypeError(`It is a ${typeof value}.`);
  } catch (cause) {
    throw new FerruleError(
      'SESSION_INVALID_VALUE',
      `The value for ${name} cannot be written as JSON.`,
      { cause },
    );
  }
}
