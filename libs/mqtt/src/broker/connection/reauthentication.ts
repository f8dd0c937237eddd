import { waitFor } from '@ferrule/base/internal';
import type { Notice } from '../../codec/packets.js';
import { REASON, Refusal } from '../../codec/reasons.js';
import type { Basics } from '../basics.js';
import { AuthExchange, toSignIn, type AuthParts } from './auth-exchange.js';
import type { Peer } from './peer.js';

type Parts = AuthParts & Pick<Basics, 'limits' | 'clock'>;

/** Lets a connected client prove itself again, with the method that it connected with (4.12.1). */
export class Reauthentication {
  readonly #peer: Peer;
  readonly #method: string;
  readonly #parts: Parts;
  #exchange: AuthExchange | undefined;

  constructor(peer: Peer, method: string, parts: Parts) {
    this.#parts = parts;
    this.#peer = peer;
    this.#method = method;
  }

  onAuth(packet: Notice): void {
    if (this.#exchange) return this.#exchange.onAuth(packet);
    if (
      packet.reasonCode !== REASON.reauthenticate ||
      packet.properties?.authMethod !== this.#method
    ) {
      throw new Refusal(
        'protocolError',
        'Re-authentication must start with its reason code, and keep the method.',
      );
    }
    this.#exchange = new AuthExchange(this.#method, this.#parts, (sent) => this.#peer.send(sent));
    this.#run(this.#exchange, packet.properties.authData).catch((refusal: Refusal) =>
      this.#peer.disconnect(refusal),
    );
  }

  abandon(): void {
    this.#exchange?.abandon();
  }

  async #run(exchange: AuthExchange, first: Buffer | undefined): Promise<void> {
    const { client } = this.#peer;
    const { clock, limits } = this.#parts;
    const error = (): Error =>
      new Refusal('notAuthorized', 'The authentication did not end in time.');
    const timeout = { clock, ms: limits.hookTimeoutMs, error };
    const { user, data } = await waitFor(
      exchange.run(toSignIn(client, { password: undefined }), first),
      { timeout },
    );
    if (user !== client.user)
      throw new Refusal('notAuthorized', 'A connection cannot change its user.');
    this.#exchange = undefined;
    this.#peer.send({
      cmd: 'auth',
      reasonCode: REASON.success,
      properties: { authMethod: this.#method, authData: data },
    });
  }
}
