import { FerruleError } from '@ferrule/base';
import { encodePacket, lengthOf } from '../codec/encode.js';
import type { FilterAnswer, Subscribe, Unsubscribe } from '../codec/packets.js';
import { isFailure, peerError, Refusal } from '../codec/reasons.js';
import type { PacketIds } from '../flow/packet-ids.js';
import { refusalOfFilter, tooLarge } from './capabilities.js';
import { defer, type Deferred } from './deferred.js';
import type { ClientConnection } from './client-connection.js';

/** Each has one filter. */
type Request = Subscribe | Unsubscribe;

const MAX_UNANSWERED = 30_000;

/** SUBSCRIBE and UNSUBSCRIBE packets, each sent on every connection until it is answered. */
export class FilterRequests {
  readonly #ids: PacketIds;
  readonly #onProgress: () => void;
  readonly #unanswered = new Map<number, Deferred<number> & { packet: Request }>();
  #link: ClientConnection | undefined;

  constructor(ids: PacketIds, onProgress: () => void) {
    this.#ids = ids;
    this.#onProgress = onProgress;
  }

  get isIdle(): boolean {
    return this.#unanswered.size === 0;
  }

  /** Gives the reason code of a success. */
  async ask(request: Request): Promise<number> {
    if (this.#unanswered.size >= MAX_UNANSWERED) {
      throw new FerruleError(
        'MQTT_QUEUE_FULL',
        `${MAX_UNANSWERED} subscriptions are waiting for the broker. Await each.`,
      );
    }
    const waiting = { ...defer<number>(), packet: { ...request, id: this.#ids.take() } };
    this.#unanswered.set(waiting.packet.id, waiting);
    if (this.#link) this.#send(this.#link, waiting.packet);
    this.#onProgress();
    return waiting.promise;
  }

  attach(link: ClientConnection): void {
    this.#link = link;
    for (const { packet } of this.#unanswered.values()) this.#send(link, packet);
  }

  detach(): void {
    this.#link = undefined;
  }

  onAnswer({ cmd, id, reasonCodes, properties }: FilterAnswer): void {
    const packet = this.#unanswered.get(id)?.packet;
    if (!packet) return;
    const [reasonCode = 0] = reasonCodes;
    if (
      cmd !== (packet.cmd === 'subscribe' ? 'suback' : 'unsuback') ||
      (cmd === 'suback' && reasonCodes.length !== 1)
    ) {
      throw new Refusal(
        'protocolError',
        `The broker's ${cmd.toUpperCase()} does not fit the request.`,
      );
    }
    const what = `The broker refused to ${packet.cmd} ${JSON.stringify(filterOf(packet))}`;
    this.#settle(
      id,
      isFailure(reasonCode) ? peerError(what, { reasonCode, properties }) : reasonCode,
    );
  }

  failAll(error: Error): void {
    for (const id of this.#unanswered.keys()) this.#settle(id, error);
  }

  #send({ server, encoder }: ClientConnection, packet: Request): void {
    const properties = server.hasSubscriptionIds
      ? packet.properties
      : { ...packet.properties, subscriptionIds: undefined };
    const encoded = encodePacket({ ...packet, properties }, encoder.version);
    const refusal =
      packet.cmd === 'subscribe' ? refusalOfFilter(filterOf(packet), server) : undefined;
    if (refusal || lengthOf(encoded) > server.maxPacketBytes)
      this.#settle(packet.id, refusal ?? tooLarge(server));
    else this.#link?.send(encoded);
  }

  #settle(id: number, outcome: number | Error): void {
    const waiting = this.#unanswered.get(id);
    this.#unanswered.delete(id);
    this.#ids.release(id);
    if (typeof outcome === 'number') waiting?.resolve(outcome);
    else waiting?.reject(outcome);
    this.#onProgress();
  }
}

function filterOf({ filters: [first = ''] }: Request): string {
  return typeof first === 'string' ? first : first.filter;
}
