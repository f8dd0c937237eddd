import { FerruleError } from '@ferrule/base';

/** The reason codes of MQTT 5 (2.4). */
export const REASON = {
  success: 0x00,
  disconnectWithWill: 0x04,
  noSubscriptionExisted: 0x11,
  unspecifiedError: 0x80,
  malformedPacket: 0x81,
  protocolError: 0x82,
  unsupportedVersion: 0x84,
  invalidClientId: 0x85,
  badCredentials: 0x86,
  notAuthorized: 0x87,
  serverUnavailable: 0x88,
  serverShuttingDown: 0x8b,
  badAuthenticationMethod: 0x8c,
  keepAliveTimeout: 0x8d,
  sessionTakenOver: 0x8e,
  invalidFilter: 0x8f,
  invalidTopic: 0x90,
  packetIdNotFound: 0x92,
  invalidTopicAlias: 0x94,
  packetTooLarge: 0x95,
  quotaExceeded: 0x97,
  sharedSubscriptionsUnsupported: 0x9e,
};

/** What version 3 can say in a CONNACK. For any other reason it just closes. */
export const RETURN_CODES: Readonly<Record<number, number | undefined>> = {
  [REASON.success]: 0,
  [REASON.unsupportedVersion]: 1,
  [REASON.invalidClientId]: 2,
  [REASON.serverUnavailable]: 3,
  [REASON.quotaExceeded]: 3,
  [REASON.badCredentials]: 4,
  [REASON.notAuthorized]: 5,
};

/** Why a connection must end. Its code is the reason's name, such as `MQTT_MALFORMED_PACKET`. */
export class Refusal extends FerruleError {
  readonly cmd = 'refusal';
  readonly reasonCode: number;

  constructor(reason: keyof typeof REASON, message: string) {
    super(`MQTT_${reason.replace(/[A-Z]/g, '_$&').toUpperCase()}`, message);
    this.reasonCode = REASON[reason];
  }
}
