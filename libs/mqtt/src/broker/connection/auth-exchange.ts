import type { Connect, Notice, Packet } from '../../codec/packets.js';
import { REASON, Refusal } from '../../codec/reasons.js';
import { checkText, toField } from '../../codec/values.js';
import type { Basics } from '../basics.js';
import type { Hooks } from '../hooks.js';
import type { AuthMethod, BrokerClient, BrokerHooks } from '../options.js';

export interface AuthParts extends Pick<Basics, 'log'> {
  readonly hooks: Hooks;
}

export function toSignIn(
  { id, user, info }: BrokerClient,
  { password }: Pick<Connect, 'password'>,
): Parameters<BrokerHooks['authenticate']>[0] {
  return { clientId: id, user, password: password?.toString(), passwordBytes: password, info };
}

/** One run of enhanced authentication (4.12), at the start of a connection or later. */
export class AuthExchange {
  readonly #name: string;
  readonly #method: AuthMethod;
  readonly #parts: AuthParts;
  readonly #send: (packet: Packet) => void;
  #waiting: { resolve(data: Buffer | undefined): void; reject(error: Error): void } | undefined;
  #abandoned: Refusal | undefined;

  constructor(name: string, parts: AuthParts, send: (packet: Packet) => void) {
    const method = parts.hooks.authMethod(name);
    if (!method)
      throw new Refusal(
        'badAuthenticationMethod',
        'The broker does not have this authentication method.',
      );
    this.#name = name;
    this.#method = method;
    this.#parts = parts;
    this.#send = send;
  }

  /** Rejects with a `Refusal`. */
  async run(
    signIn: ReturnType<typeof toSignIn>,
    data: Buffer | undefined,
  ): Promise<{ user: string | undefined; data: Buffer | undefined }> {
    try {
      const verdict = await this.#method({
        ...signIn,
        data,
        challenge: (sent) => this.#challenge(sent),
      });
      if (!verdict) throw new Refusal('notAuthorized', 'The authentication has failed.');
      const { user = signIn.user, data: last } = verdict === true ? {} : verdict;
      return { user: checkText('user', user), data: toField('data', last) };
    } catch (err) {
      if (err instanceof Refusal) throw err;
      this.#parts.log.error({ err }, `the authentication method ${this.#name} failed`);
      throw new Refusal('unspecifiedError', 'The authentication could not be done.');
    }
  }

  onAuth({ reasonCode, properties }: Notice): void {
    const waiting = this.#waiting;
    if (
      !waiting ||
      reasonCode !== REASON.continueAuthentication ||
      properties?.authMethod !== this.#name
    ) {
      throw new Refusal(
        'protocolError',
        'An AUTH packet came out of turn, or names another method.',
      );
    }
    this.#waiting = undefined;
    waiting.resolve(properties.authData);
  }

  abandon(): void {
    this.#abandoned = new Refusal(
      'unspecifiedError',
      'The connection ended during authentication.',
    );
    this.#waiting?.reject(this.#abandoned);
  }

  async #challenge(data: string | Uint8Array): Promise<Buffer | undefined> {
    if (this.#abandoned) throw this.#abandoned;
    const properties = { authMethod: this.#name, authData: toField('A challenge', data) };
    this.#send({ cmd: 'auth', reasonCode: REASON.continueAuthentication, properties });
    return new Promise((resolve, reject) => (this.#waiting = { resolve, reject }));
  }
}
