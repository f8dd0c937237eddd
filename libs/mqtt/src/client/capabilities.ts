import {
  MAX_PACKET_BYTES,
  type Connack,
  type Connect,
  type Content,
  type QoS,
} from '../codec/packets.js';
import type { UserProperties } from '../codec/properties.js';
import { Refusal } from '../codec/reasons.js';

/** What the broker has said of itself and of the session, on the latest connection. */
export interface ServerInfo {
  sessionPresent: boolean;
  sessionExpirySeconds: number;
  keepAliveSeconds: number;
  receiveMaximum: number;
  maxPacketBytes: number;
  maxQos: QoS;
  maxTopicAliases: number;
  hasRetain: boolean;
  hasWildcards: boolean;
  hasSubscriptionIds: boolean;
  hasSharedSubscriptions: boolean;
  responseInformation: string | undefined;
  userProperties: UserProperties;
}

export function readServerInfo(
  { sessionPresent, properties = {} }: Pick<Connack, 'sessionPresent' | 'properties'>,
  connect: Connect,
): ServerInfo {
  const { allowsQos1 } = properties;
  return {
    sessionPresent,
    sessionExpirySeconds:
      properties.sessionExpirySeconds ?? connect.properties?.sessionExpirySeconds ?? 0,
    keepAliveSeconds: properties.serverKeepAliveSeconds ?? connect.keepAliveSeconds,
    receiveMaximum: properties.receiveMaximum ?? 65_535,
    maxPacketBytes: Math.min(properties.maxPacketBytes ?? Infinity, MAX_PACKET_BYTES),
    maxQos: allowsQos1 === undefined ? 2 : allowsQos1 ? 1 : 0,
    maxTopicAliases: properties.topicAliasMaximum ?? 0,
    hasRetain: properties.hasRetain ?? true,
    hasWildcards: properties.hasWildcards ?? true,
    hasSubscriptionIds: properties.hasSubscriptionIds ?? connect.version === 5,
    hasSharedSubscriptions: properties.hasSharedSubscriptions ?? true,
    responseInformation: properties.responseInformation,
    userProperties: properties.userProperties ?? [],
  };
}

/** Why the broker would end the connection for this message, if it would. */
export function refusalOfMessage(
  { qos, retain }: Content,
  server: ServerInfo,
): Refusal | undefined {
  if (qos > server.maxQos)
    return new Refusal('qosUnsupported', `The broker takes QoS ${server.maxQos} at most.`);
  return retain && !server.hasRetain
    ? new Refusal('retainUnsupported', 'The broker retains no messages.')
    : undefined;
}

export function refusalOfFilter(filter: string, server: ServerInfo): Refusal | undefined {
  if (!server.hasWildcards && /[+#]/.test(filter))
    return new Refusal('wildcardsUnsupported', 'The broker takes no wildcards.');
  if (server.hasSharedSubscriptions || !filter.startsWith('$share/')) return undefined;
  return new Refusal('sharedSubscriptionsUnsupported', 'The broker has no shared subscriptions.');
}

export function tooLarge(server: ServerInfo): Refusal {
  return new Refusal(
    'packetTooLarge',
    `The broker takes packets of ${server.maxPacketBytes} bytes at most.`,
  );
}
