import { encodePacket, lengthOf, type Encoded } from '../codec/encode.js';
import type { Publish, Version } from '../codec/packets.js';
import type { Properties } from '../codec/properties.js';
import { Refusal } from '../codec/reasons.js';

// An alias costs three bytes, so a shorter topic gains nothing.
const MIN_ALIASED_LENGTH = 4;

/** The topic aliases that a peer has set on one connection (3.3.2.3.4). */
export class IncomingAliases {
  readonly #maximum: number;
  #topics: Map<number, string> | undefined;

  constructor(maximum: number) {
    this.#maximum = maximum;
  }

  /** Gives the packet its topic in place of its alias, or throws a `Refusal`. */
  resolve(packet: Publish): void {
    const alias = packet.properties?.topicAlias;
    if (alias === undefined) return;
    if (alias === 0 || alias > this.#maximum) {
      throw new Refusal(
        'invalidTopicAlias',
        `The topic alias ${alias} is not from 1 to ${this.#maximum}.`,
      );
    }
    const topic = packet.topic || this.#topics?.get(alias);
    if (topic === undefined)
      throw new Refusal('protocolError', `The topic alias ${alias} has not been set.`);
    (this.#topics ??= new Map()).set(alias, topic);
    packet.topic = topic;
    (packet.properties as Properties).topicAlias = undefined;
  }
}

/** Encodes the messages of one connection. The first topics get the aliases that the peer allows. */
export class PublishEncoder {
  readonly version: Version;
  readonly maxPacketBytes: number;
  readonly maxAliases: number;
  #aliases: Map<string, number> | undefined;

  constructor(version: Version, maxPacketBytes: number, maxAliases: number) {
    this.version = version;
    this.maxPacketBytes = maxPacketBytes;
    this.maxAliases = maxAliases;
  }

  /** Gives nothing if the packet is too long for the peer. What it gives must be sent. */
  encode(packet: Publish): Encoded | undefined {
    const { topic } = packet;
    if (this.maxAliases === 0 || topic.length < MIN_ALIASED_LENGTH) return this.#ifItFits(packet);
    const aliases = (this.#aliases ??= new Map<string, number>());
    const known = aliases.get(topic);
    if (!known && aliases.size === this.maxAliases) return this.#ifItFits(packet);
    const topicAlias = known ?? aliases.size + 1;
    const encoded = this.#ifItFits({
      ...packet,
      topic: known ? '' : topic,
      properties: packet.properties ? { ...packet.properties, topicAlias } : { topicAlias },
    });
    if (encoded && !known) aliases.set(topic, topicAlias);
    return encoded ?? this.#ifItFits(packet);
  }

  #ifItFits(packet: Publish): Encoded | undefined {
    const encoded = encodePacket(packet, this.version);
    return lengthOf(encoded) <= this.maxPacketBytes ? encoded : undefined;
  }
}
