import type { Clock } from '@ferrule/base';
import type { Content } from '../codec/packets.js';
import type { Properties } from '../codec/properties.js';
import type { Propagation } from '../diagnostics.js';
import { Message, type MqttMessage } from '../message.js';

/** A message that the broker has taken, and where it came from. */
export interface AcceptedMessage extends MqttMessage {
  /** Absent for a message from `broker.publish`. */
  readonly clientId: string | undefined;
  readonly user: string | undefined;
  /** In milliseconds since 1970. */
  readonly receivedAt: number;
}

/** Where a message is in the store, and how many deliveries and retained topics refer to it. */
export interface MessageRow {
  readonly id: number;
  inMemory: number;
  /** At most so many references are on disk alone. */
  onDisk: number;
  /** The journal's latest batch in which it is known to have had a reference. */
  referredInBatch: number | undefined;
}

export class BrokerMessage extends Message implements AcceptedMessage {
  readonly clientId: string | undefined;
  readonly user: string | undefined;
  readonly receivedAt: number;
  /** The running time of its arrival, if it has an expiry and came to this very broker. */
  readonly heldSince: number | undefined;
  /** `pending` waits for the store. `refused` could not be stored, and its publisher was told so. */
  fate: 'taken' | 'pending' | 'refused' = 'taken';
  /**
   * What follows if it cannot be stored. One that nobody can send again `stays` wherever it has got
   * to. Version 3 cannot be told, so its message is `resent` with all that came after it.
   */
  ifUnstored: 'stays' | 'reported' | 'resent';
  /** The context of its trace in this broker. No hook or store sees it. */
  propagation: Propagation | undefined;
  /** Only the storage reads this. */
  row: MessageRow | undefined;
  /** How many queues and flights hold it in memory. */
  holders = 0;

  /** `arrival` is the clock for a new message, and the stored times for an old one. */
  constructor(
    content: Content,
    arrival: Clock | { receivedAt: number; heldSince?: number | undefined },
    publisher?: { id: string; user: string | undefined },
  ) {
    super(content);
    this.clientId = publisher?.id;
    this.user = publisher?.user;
    const isStored = 'receivedAt' in arrival;
    this.receivedAt = isStored ? arrival.receivedAt : arrival.now();
    if (this.expirySeconds !== undefined)
      this.heldSince = isStored ? arrival.heldSince : arrival.monotonic();
    this.ifUnstored = content.qos === 0 ? 'stays' : 'reported';
  }

  /** The properties for a subscriber, with the expiry counted down (3.3.2.3.3). */
  propertiesNow(expiry: { ageOf(message: BrokerMessage): number }): Properties | undefined {
    if (this.expirySeconds === undefined) return this.properties;
    const waitedSeconds = Math.floor(expiry.ageOf(this) / 1000);
    return { ...this.properties, expirySeconds: Math.max(0, this.expirySeconds - waitedSeconds) };
  }
}
