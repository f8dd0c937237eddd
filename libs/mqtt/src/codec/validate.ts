import type { IConnectPacket, IPublishPacket, Packet } from 'mqtt-packet';
import { isValidTopic } from '../topics/filter.js';
import type { Version } from './packets.js';
import { Refusal } from './reasons.js';

// mqtt-packet lets much through: a property that is cut short comes as null, -1 or false, a doubled
// one as an array, and bad UTF-8 as U+FFFD. Passed on, they would harm other clients.
type Rules = Readonly<Record<string, (value: unknown, frame: Buffer) => boolean>>;

const isFlag = (value: unknown): boolean => typeof value === 'boolean';
const isCount = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isPositive = (value: unknown): boolean => typeof value === 'number' && value > 0;
const isBytes = (value: unknown): boolean => Buffer.isBuffer(value);

function isText(value: unknown, frame: Buffer): boolean {
  if (typeof value !== 'string' || value.includes('\0')) return false;
  return !value.includes('\ufffd') || frame.includes(value);
}

function areUserProperties(value: unknown): boolean {
  const texts = Object.entries(value as object).flat(2) as unknown[];
  // Searching the frame for each would take quadratic time, so U+FFFD is refused outright.
  return texts.every((text) => typeof text === 'string' && !/[\0\ufffd]/.test(text));
}

const ANY_PACKET: Rules = { userProperties: areUserProperties };
const REPLY: Rules = { ...ANY_PACKET, reasonString: isText };
const MESSAGE: Rules = {
  ...ANY_PACKET,
  payloadFormatIndicator: isFlag,
  messageExpiryInterval: isCount,
  contentType: isText,
  responseTopic: (value, frame) => isText(value, frame) && isValidTopic(value as string),
  correlationData: isBytes,
};
const WILL: Rules = { ...MESSAGE, willDelayInterval: isCount };
const PROPERTIES: Readonly<Record<string, Rules | undefined>> = {
  connect: {
    ...ANY_PACKET,
    sessionExpiryInterval: isCount,
    receiveMaximum: isPositive,
    maximumPacketSize: isPositive,
    topicAliasMaximum: isCount,
    requestResponseInformation: isFlag,
    requestProblemInformation: isFlag,
    authenticationMethod: isText,
    authenticationData: isBytes,
  },
  publish: MESSAGE,
  puback: REPLY,
  pubrec: REPLY,
  pubrel: REPLY,
  pubcomp: REPLY,
  subscribe: { ...ANY_PACKET, subscriptionIdentifier: isPositive },
  unsubscribe: ANY_PACKET,
  pingreq: {},
  disconnect: { ...REPLY, sessionExpiryInterval: isCount },
};

/** Throws a `Refusal` for a packet that no client may send. */
export function validate(packet: Packet, frame: Buffer, version: Version): void {
  const rules = PROPERTIES[packet.cmd];
  if (!rules)
    throw new Refusal('protocolError', `A client may not send ${packet.cmd.toUpperCase()} here.`);
  if (packet.cmd === 'publish') checkPublish(packet, frame);
  else if (packet.cmd === 'connect') checkConnect(packet, frame);
  else if (packet.cmd === 'subscribe') checkFilters(packet.subscriptions.map(({ topic }) => topic));
  else if (packet.cmd === 'unsubscribe') checkFilters(packet.unsubscriptions);
  else checkLength(packet, version);
  const hasId = packet.cmd === 'publish' ? packet.qos > 0 : /^pub|subscribe$/.test(packet.cmd);
  if (hasId && !isPositive(packet.messageId)) throw malformed('packet identifier');
  if ('properties' in packet) checkProperties(packet.properties, rules, frame);
}

function checkPublish({ topic, qos, dup, properties }: IPublishPacket, frame: Buffer): void {
  if (properties?.topicAlias !== undefined) {
    throw new Refusal('invalidTopicAlias', 'This broker takes no topic aliases.');
  }
  if (qos === 0 && dup) throw malformed('DUP flag');
  checkTopic(topic, frame);
}

function checkConnect({ clientId, username, will }: IConnectPacket, frame: Buffer): void {
  if (!isText(clientId, frame)) throw malformed('client identifier');
  if (!isText(username ?? '', frame)) throw malformed('user name');
  if (!will) return;
  if ((will.qos ?? 0) > 2) throw malformed("will's QoS");
  checkTopic(will.topic, frame);
  checkProperties(will.properties, WILL, frame);
}

function checkTopic(topic: string, frame: Buffer): void {
  if (!isText(topic, frame)) throw malformed('topic');
  if (isValidTopic(topic)) return;
  throw new Refusal('invalidTopic', 'A topic is empty, holds a wildcard or has too many levels.');
}

function checkFilters(filters: readonly string[]): void {
  if (filters.length === 0 || filters.some((filter) => /[\0\ufffd]/.test(filter))) {
    throw malformed('list of filters');
  }
}

function checkLength({ cmd, length }: Packet, version: Version): void {
  const expected = cmd.startsWith('pub') ? 2 : 0;
  if ((version < 5 || cmd === 'pingreq') && length !== expected) throw malformed('length');
}

function checkProperties(properties: object | undefined, rules: Rules, frame: Buffer): void {
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (!rules[name]?.(value, frame)) throw malformed(`property ${name}`);
  }
}

function malformed(part: string): Refusal {
  return new Refusal('malformedPacket', `The ${part} of a packet is not valid.`);
}
