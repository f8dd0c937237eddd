import type { Packet, Version } from '../../codec/packets.js';
import type { Properties } from '../../codec/properties.js';
import { isFailure, REASON, type Refusal } from '../../codec/reasons.js';
import type { BrokerClient } from '../options.js';
import type { Session } from '../sessions/session.js';
import type { Storage } from '../stores/storage.js';
import type { Intake } from './intake.js';

/** A connected client, as the handlers of its requests see it. */
export interface Peer {
  readonly client: BrokerClient;
  readonly session: Session;
  readonly intake: Intake;
  readonly version: Version;
  readonly isBridge: boolean;
  readonly wantsProblemInformation: boolean;
  send(packet: Packet): void;
  disconnect(refusal: Refusal): void;
}

const WORDS: Readonly<Record<number, string | undefined>> = {
  [REASON.notAuthorized]: 'This client may not use this topic.',
  [REASON.invalidFilter]: 'The filter is not valid.',
  [REASON.quotaExceeded]: 'The broker has reached its limit on subscriptions or retained messages.',
};

/** The words that go with a failure, for a client that wants them. */
export function explain(peer: Peer, reasonCode: number | undefined): Properties | undefined {
  if (reasonCode === undefined || !isFailure(reasonCode) || !peer.wantsProblemInformation)
    return undefined;
  return {
    reasonString: WORDS[reasonCode] ?? 'The broker could not take this now. Try again later.',
  };
}

/** Gives the value once the changes to a stored session are safe. */
export function onceSaved<T>(
  { session }: Peer,
  storage: Pick<Storage, 'whenSaved'>,
  value: T,
): T | Promise<T> {
  return session.record.isStored
    ? new Promise((resolve) => storage.whenSaved(() => resolve(value)))
    : value;
}
