import type { Reader } from './reader.js';
import { malformed, Refusal } from './reasons.js';
import type { Writer } from './writer.js';

export type UserProperties = readonly (readonly [name: string, value: string])[];

/** The properties of MQTT 5 (2.2.2.2). */
export interface Properties {
  isText?: boolean;
  expirySeconds?: number;
  contentType?: string;
  responseTopic?: string;
  correlationData?: Buffer;
  subscriptionIds?: readonly number[];
  sessionExpirySeconds?: number;
  assignedClientId?: string;
  serverKeepAliveSeconds?: number;
  authMethod?: string;
  authData?: Buffer;
  wantsProblemInformation?: boolean;
  willDelaySeconds?: number;
  wantsResponseInformation?: boolean;
  responseInformation?: string;
  serverReference?: string;
  reasonString?: string;
  receiveMaximum?: number;
  topicAliasMaximum?: number;
  topicAlias?: number;
  /** Whether QoS 1 is the highest, rather than 0. Absent where QoS 2 is allowed. */
  allowsQos1?: boolean;
  hasRetain?: boolean;
  userProperties?: UserProperties;
  maxPacketBytes?: number;
  hasWildcards?: boolean;
  hasSubscriptionIds?: boolean;
  hasSharedSubscriptions?: boolean;
}

type Kind = 'flag' | 'twoBytes' | 'fourBytes' | 'text' | 'binary' | 'ids' | 'pairs';

export const MAX_USER_PROPERTIES = 10_000;

const MESSAGE = 'publish will';
const AUTH = 'connect connack auth';
const ANSWER = 'connack puback pubrec pubrel pubcomp suback unsuback disconnect auth';

/** Each property's identifier, its kind, and the packets that may have it. */
const TABLE: Record<keyof Properties, [id: number, kind: Kind, packets: string]> = {
  isText: [0x01, 'flag', MESSAGE],
  expirySeconds: [0x02, 'fourBytes', MESSAGE],
  contentType: [0x03, 'text', MESSAGE],
  responseTopic: [0x08, 'text', MESSAGE],
  correlationData: [0x09, 'binary', MESSAGE],
  subscriptionIds: [0x0b, 'ids', 'publish subscribe'],
  sessionExpirySeconds: [0x11, 'fourBytes', 'connect connack disconnect'],
  assignedClientId: [0x12, 'text', 'connack'],
  serverKeepAliveSeconds: [0x13, 'twoBytes', 'connack'],
  authMethod: [0x15, 'text', AUTH],
  authData: [0x16, 'binary', AUTH],
  wantsProblemInformation: [0x17, 'flag', 'connect'],
  willDelaySeconds: [0x18, 'fourBytes', 'will'],
  wantsResponseInformation: [0x19, 'flag', 'connect'],
  responseInformation: [0x1a, 'text', 'connack'],
  serverReference: [0x1c, 'text', 'connack disconnect'],
  reasonString: [0x1f, 'text', ANSWER],
  receiveMaximum: [0x21, 'twoBytes', 'connect connack'],
  topicAliasMaximum: [0x22, 'twoBytes', 'connect connack'],
  topicAlias: [0x23, 'twoBytes', 'publish'],
  allowsQos1: [0x24, 'flag', 'connack'],
  hasRetain: [0x25, 'flag', 'connack'],
  userProperties: [0x26, 'pairs', `${MESSAGE} ${ANSWER} connect subscribe unsubscribe`],
  maxPacketBytes: [0x27, 'fourBytes', 'connect connack'],
  hasWildcards: [0x28, 'flag', 'connack'],
  hasSubscriptionIds: [0x29, 'flag', 'connack'],
  hasSharedSubscriptions: [0x2a, 'flag', 'connack'],
};
const BY_ID = new Map(
  Object.entries(TABLE).map(([name, [id, kind, packets]]) => [
    id,
    { name, kind, packets: new Set(packets.split(' ')) },
  ]),
);

/** Gives nothing if the packet has none. */
export function readProperties(reader: Reader, packet: string): Properties | undefined {
  const length = reader.variable();
  if (length === 0) return undefined;
  const end = reader.position + length;
  const found: Record<string, unknown> = {};
  while (reader.position < end) {
    const property = BY_ID.get(reader.byte());
    if (!property?.packets.has(packet)) throw malformed('list of properties');
    const { name, kind } = property;
    if (kind === 'pairs') append(found, name, [reader.text(), reader.text()]);
    else if (kind === 'ids') append(found, name, reader.variable());
    else if (name in found)
      throw new Refusal('protocolError', `The property ${name} is given twice.`);
    else found[name] = kind === 'flag' ? toFlag(reader.byte(), name) : reader[kind]();
  }
  if (reader.position !== end) throw malformed('list of properties');
  const properties: Properties = found;
  if (
    properties.receiveMaximum === 0 ||
    properties.maxPacketBytes === 0 ||
    properties.subscriptionIds?.includes(0)
  ) {
    throw new Refusal('protocolError', 'A maximum or a subscription identifier is zero.');
  }
  return properties;
}

export function writeProperties(writer: Writer, properties: Properties | undefined): Writer {
  if (!properties) return writer.byte(0);
  const start = writer.length;
  for (const name in properties) {
    const value: unknown = properties[name as keyof Properties];
    if (value === undefined) continue;
    const [id, kind] = TABLE[name as keyof Properties];
    if (kind === 'pairs')
      for (const [key, text] of value as UserProperties) writer.byte(id).text(key).text(text);
    else if (kind === 'ids') for (const each of value as number[]) writer.byte(id).variable(each);
    else if (kind === 'flag') writer.byte(id).byte(Number(value));
    else writer.byte(id)[kind](value as never);
  }
  return writer.countFrom(start);
}

function append(found: Record<string, unknown>, name: string, value: unknown): void {
  const list = (found[name] ??= []) as unknown[];
  if (list.push(value) <= MAX_USER_PROPERTIES) return;
  throw new Refusal(
    'quotaExceeded',
    `A packet may repeat a property ${MAX_USER_PROPERTIES} times.`,
  );
}

function toFlag(byte: number, name: string): boolean {
  if (byte <= 1) return byte === 1;
  throw new Refusal('protocolError', `The property ${name} must be 0 or 1.`);
}
