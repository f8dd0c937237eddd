import { FerruleError } from '@ferrule/base';
import type { Properties } from './properties.js';

/** The reason codes of MQTT 5 (2.4). */
export const REASON = {
  success: 0x00,
  disconnectWithWill: 0x04,
  noMatchingSubscribers: 0x10,
  noSubscriptionExisted: 0x11,
  continueAuthentication: 0x18,
  reauthenticate: 0x19,
  unspecifiedError: 0x80,
  malformedPacket: 0x81,
  protocolError: 0x82,
  implementationError: 0x83,
  unsupportedVersion: 0x84,
  invalidClientId: 0x85,
  badCredentials: 0x86,
  notAuthorized: 0x87,
  serverUnavailable: 0x88,
  serverBusy: 0x89,
  banned: 0x8a,
  serverShuttingDown: 0x8b,
  badAuthenticationMethod: 0x8c,
  keepAliveTimeout: 0x8d,
  sessionTakenOver: 0x8e,
  invalidFilter: 0x8f,
  invalidTopic: 0x90,
  packetIdInUse: 0x91,
  packetIdNotFound: 0x92,
  receiveMaximumExceeded: 0x93,
  invalidTopicAlias: 0x94,
  packetTooLarge: 0x95,
  messageRateTooHigh: 0x96,
  quotaExceeded: 0x97,
  administrativeAction: 0x98,
  invalidPayloadFormat: 0x99,
  retainUnsupported: 0x9a,
  qosUnsupported: 0x9b,
  useAnotherServer: 0x9c,
  serverMoved: 0x9d,
  sharedSubscriptionsUnsupported: 0x9e,
  connectionRateExceeded: 0x9f,
  maximumConnectTime: 0xa0,
  subscriptionIdsUnsupported: 0xa1,
  wildcardsUnsupported: 0xa2,
};

const NAMES = new Map(
  Object.entries(REASON).map(([name, code]) => [code, name.replace(/[A-Z]/g, ' $&').toLowerCase()]),
);

/** The reasons that version 3 can give in a CONNACK, by their return codes. */
export const RETURN_CODES: readonly number[] = [
  REASON.success,
  REASON.unsupportedVersion,
  REASON.invalidClientId,
  REASON.serverUnavailable,
  REASON.badCredentials,
  REASON.notAuthorized,
];

export function isKnownReason(reasonCode: number): boolean {
  return NAMES.has(reasonCode);
}

export function isFailure(reasonCode: number): boolean {
  return reasonCode >= REASON.unspecifiedError;
}

/** An error with a reason code of MQTT 5. Its `code` names that, such as `MQTT_NOT_AUTHORIZED`. */
export class MqttError extends FerruleError {
  override name = 'MqttError';
  readonly reasonCode: number;
  /** The peer's own words. */
  readonly reasonString: string | undefined;
  /** Another server that the peer suggests. */
  readonly serverReference: string | undefined;

  constructor(
    reasonCode: number,
    message: string,
    properties?: { reasonString?: string; serverReference?: string },
  ) {
    const name =
      reasonCode === REASON.success
        ? 'disconnected'
        : (NAMES.get(reasonCode) ?? 'unspecified error');
    super(`MQTT_${name.toUpperCase().replaceAll(' ', '_')}`, message);
    this.reasonCode = reasonCode;
    this.reasonString = properties?.reasonString;
    this.serverReference = properties?.serverReference;
  }
}

/** What a peer has answered, with its reason in words. */
export function peerError(
  what: string,
  { reasonCode, properties }: { reasonCode: number; properties?: Properties | undefined },
): MqttError {
  const name =
    reasonCode === REASON.success ? 'normal disconnection' : (NAMES.get(reasonCode) ?? 'reason');
  const words = properties?.reasonString ? ` ${JSON.stringify(properties.reasonString)}` : '';
  return new MqttError(
    reasonCode,
    `${what}: ${name} (0x${reasonCode.toString(16).padStart(2, '0')})${words}.`,
    properties,
  );
}

/** Why we refuse something, or end a connection. A decoder gives it in place of a packet. */
export class Refusal extends MqttError {
  readonly cmd = 'refusal';

  constructor(reason: keyof typeof REASON, message: string) {
    super(REASON[reason], message);
  }
}

export function malformed(part: string): Refusal {
  return new Refusal('malformedPacket', `The ${part} of a packet is not valid.`);
}
