import type { Publish } from '../../codec/packets.js';
import { isFailure, REASON, Refusal } from '../../codec/reasons.js';
import { IncomingAliases } from '../../flow/aliases.js';
import type { Basics } from '../basics.js';
import { BrokerMessage } from '../broker-message.js';
import type { Storage } from '../stores/storage.js';
import { explain, onceSaved, type Peer } from './peer.js';

interface Parts extends Pick<Basics, 'limits' | 'clock'> {
  readonly storage: Pick<Storage, 'whenSaved'>;
}

/** The messages that one connection sends in, and their acknowledgements. */
export class Publishing {
  readonly #peer: Peer;
  readonly #parts: Parts;
  readonly #aliases: IncomingAliases;
  /** Counted against Receive Maximum: QoS 1 until its PUBACK, and QoS 2 until its PUBREL. */
  #unanswered = 0;
  #unreleased: Set<number> | undefined;

  constructor(peer: Peer, parts: Parts) {
    this.#peer = peer;
    this.#parts = parts;
    this.#aliases = new IncomingAliases(parts.limits.maxTopicAliases);
  }

  onPublish(packet: Publish): void {
    const { client, session, intake } = this.#peer;
    const { qos, id } = packet;
    if (packet.properties?.subscriptionIds)
      throw new Refusal(
        'protocolError',
        'A client may not publish with a subscription identifier.',
      );
    this.#aliases.resolve(packet);
    if (qos > 0) this.#count(packet);
    const message = new BrokerMessage(packet, this.#parts.clock, client);
    if (qos > 0 && this.#peer.version < 5) message.ifUnstored = 'resent';
    if (qos === 2) this.#publishOnce(message, id);
    else
      intake.publish(message, session, (reason) => qos === 1 && this.#answer('puback', id, reason));
  }

  /** The client may use the id again after PUBCOMP, so the store must have forgotten it by then. */
  onRelease(id: number): void {
    const peer = this.#peer;
    this.#unreleased?.delete(id);
    const reason = peer.session.receipts.release(id) ? REASON.success : REASON.packetIdNotFound;
    const answer = (reasonCode: number): void => peer.send({ cmd: 'pubcomp', id, reasonCode });
    if (!peer.session.record.isStored) answer(reason);
    else peer.intake.answerInTurn(onceSaved(peer, this.#parts.storage, reason), answer);
  }

  #count({ qos, id }: Publish): void {
    const { receiveMaximum } = this.#parts.limits;
    if (qos === 1) this.#unanswered++;
    else (this.#unreleased ??= new Set()).add(id);
    if (
      this.#peer.version < 5 ||
      this.#unanswered + (this.#unreleased?.size ?? 0) <= receiveMaximum
    )
      return;
    throw new Refusal(
      'receiveMaximumExceeded',
      `At most ${receiveMaximum} messages may be unacknowledged.`,
    );
  }

  /** A duplicate shares the outcome of the first, which may still be on its way. */
  #publishOnce(message: BrokerMessage, id: number): void {
    const { session, intake } = this.#peer;
    const { receipts } = session;
    const first = receipts.verdictOf(id);
    if (first !== undefined)
      return intake.repeat(message, first, (reason) => this.#answer('pubrec', id, reason));
    const receipt = receipts.open(id);
    const done = (reason: number): void => {
      receipts.settle(receipt, reason);
      this.#answer('pubrec', id, reason);
    };
    intake.publish(message, session, done, () => receipts.store(receipt, message));
  }

  #answer(cmd: 'puback' | 'pubrec', id: number, reasonCode: number): void {
    const peer = this.#peer;
    if (cmd === 'puback') this.#unanswered--;
    else if (isFailure(reasonCode)) this.#unreleased?.delete(id);
    // Version 3 cannot say no. Left without an answer, the client sends the message again.
    if (peer.version < 5 && isFailure(reasonCode) && reasonCode !== REASON.notAuthorized) {
      peer.disconnect(new Refusal('unspecifiedError', 'Its message could not be taken.'));
    } else peer.send({ cmd, id, reasonCode, properties: explain(peer, reasonCode) });
  }
}
