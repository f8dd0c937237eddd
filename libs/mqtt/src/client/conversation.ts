import { FerruleError } from '@ferrule/base';
import type { Notice } from '../codec/packets.js';
import { REASON, Refusal } from '../codec/reasons.js';
import { answerChallenge, startAuthentication, verifyServer } from './authenticating.js';
import { defer, type Deferred } from './deferred.js';
import type { ClientConnection } from './client-connection.js';
import type { Authentication } from './options.js';

/** What a program asks of one connection, and cannot outlast it: pings and re-authentication. */
export class Conversation {
  readonly #link: ClientConnection;
  readonly #authentication: Authentication | undefined;
  #pong: Deferred<void> | undefined;
  #verdict: Deferred<void> | undefined;

  constructor(link: ClientConnection, authentication: Authentication | undefined) {
    this.#link = link;
    this.#authentication = authentication;
  }

  get isWaiting(): boolean {
    return this.#pong !== undefined || this.#verdict !== undefined;
  }

  ping(): Promise<void> {
    this.#link.send({ cmd: 'pingreq' });
    return (this.#pong ??= defer()).promise;
  }

  reauthenticate(): Promise<void> {
    if (!this.#authentication)
      throw new FerruleError(
        'INVALID_OPTION',
        'Only a client that connected with authentication can re-authenticate.',
      );
    if (!this.#verdict) {
      const send = (properties: Notice['properties']): void =>
        this.#link.send({ cmd: 'auth', reasonCode: REASON.reauthenticate, properties });
      startAuthentication(this.#authentication).then(send, (thrown) => this.#link.fail(thrown));
    }
    return (this.#verdict ??= defer()).promise;
  }

  onPong(): void {
    this.#pong?.resolve();
    this.#pong = undefined;
  }

  onAuth(packet: Notice): void {
    if (!this.#verdict) throw new Refusal('protocolError', 'The broker sent AUTH unasked.');
    this.#answer(packet, this.#verdict).catch((thrown) => this.#link.fail(thrown));
  }

  fail(error: Error): void {
    this.#pong?.reject(error);
    this.#verdict?.reject(error);
  }

  async #answer(packet: Notice, verdict: Deferred<void>): Promise<void> {
    if (packet.reasonCode !== REASON.success)
      return this.#link.send(await answerChallenge(this.#authentication, packet));
    await verifyServer(this.#authentication, packet.properties);
    this.#verdict = undefined;
    verdict.resolve();
  }
}
