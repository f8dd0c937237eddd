import { isValidTopic } from '../topics/filter.js';
import {
  CONNECT_FLAG,
  RETAIN_HANDLING,
  type Connack,
  type Connect,
  type Content,
  type FilterRequest,
  type Packet,
  type Publish,
  type QoS,
  type Version,
} from './packets.js';
import { readProperties, type Properties } from './properties.js';
import type { Reader } from './reader.js';
import { isKnownReason, malformed, Refusal, RETURN_CODES } from './reasons.js';

const MAX_FILTERS = 100_000;

/** Reads all that follows a packet's fixed header, or throws a `Refusal`. */
export function decodePacket(
  cmd: Packet['cmd'],
  flags: number,
  reader: Reader,
  version: Version,
): Packet {
  const packet =
    cmd === 'publish'
      ? new ReceivedPublish(flags, reader, version)
      : readOther(cmd, reader, version);
  if (!reader.isAtEnd) throw malformed('length');
  return packet;
}

export function checkTopic(topic: string): string {
  if (isValidTopic(topic)) return topic;
  throw new Refusal('invalidTopic', 'A topic is empty, holds a wildcard or has too many levels.');
}

/**
 * A class, since V8 takes a literal whose objects have once survived a collection, as in a burst, for
 * long-lived. It then makes all in the old generation, where they pile up with their payloads.
 */
class ReceivedPublish implements Publish {
  readonly cmd = 'publish';
  readonly qos: QoS;
  readonly retain: boolean;
  readonly dup: boolean;
  readonly topic: string;
  readonly id: number;
  readonly properties: Publish['properties'];
  readonly payload: Publish['payload'];

  constructor(flags: number, reader: Reader, version: Version) {
    this.qos = ((flags >> 1) & 3) as QoS;
    this.retain = (flags & 1) !== 0;
    this.dup = flags >= 8;
    this.topic = reader.text();
    this.id = this.qos === 0 ? 0 : readId(reader);
    this.properties = readContentProperties(reader, 'publish', version);
    if (this.topic !== '' || this.properties?.topicAlias === undefined) checkTopic(this.topic);
    this.payload = reader.rest();
  }
}

function readOther(
  cmd: Exclude<Packet['cmd'], 'publish'>,
  reader: Reader,
  version: Version,
): Packet {
  switch (cmd) {
    case 'connect':
      return readConnect(reader, version);
    case 'connack':
      return readConnack(reader, version);
    case 'pingreq':
    case 'pingresp':
      return { cmd };
    case 'disconnect':
    case 'auth':
      return { cmd, reasonCode: readReason(reader), properties: readLastProperties(reader, cmd) };
    case 'subscribe':
      return {
        cmd,
        ...readListHead(reader, cmd, version),
        filters: readList(reader, () => readFilterRequest(reader, version)),
      };
    case 'unsubscribe':
      return {
        cmd,
        ...readListHead(reader, cmd, version),
        filters: readList(reader, () => reader.text()),
      };
    case 'suback':
    case 'unsuback':
      return { cmd, ...readListHead(reader, cmd, version), reasonCodes: [...reader.rest()] };
    default:
      return {
        cmd,
        id: readId(reader),
        reasonCode: readReason(reader),
        properties: readLastProperties(reader, cmd),
      };
  }
}

function readConnect(reader: Reader, version: Version): Connect {
  reader.text();
  // A bridge sets the high bit of the level.
  const isBridge = reader.byte() >= 0x80;
  const flags = reader.byte();
  const has = (flag: number): boolean => (flags & flag) !== 0;
  const willQos = (flags >> 3) & 3;
  const hasStrayWill = !has(CONNECT_FLAG.will) && (willQos > 0 || has(CONNECT_FLAG.willRetain));
  const hasLonePassword = version < 5 && has(CONNECT_FLAG.password) && !has(CONNECT_FLAG.user);
  if (has(1) || willQos === 3 || hasStrayWill || hasLonePassword) throw malformed('set of flags');
  const keepAliveSeconds = reader.twoBytes();
  const properties = version === 5 ? readProperties(reader, 'connect') : undefined;
  if (properties?.authData && properties.authMethod === undefined) {
    throw new Refusal('protocolError', 'Authentication data needs an authentication method.');
  }
  const clientId = reader.text();
  const will = has(CONNECT_FLAG.will)
    ? readWill(reader, version, willQos as QoS, has(CONNECT_FLAG.willRetain))
    : undefined;
  // Version 3.1 lets the packet end before the credentials that its flags announce.
  const follows = (flag: number): boolean => has(flag) && (version > 3 || !reader.isAtEnd);
  const user = follows(CONNECT_FLAG.user) ? reader.text() : undefined;
  const password = follows(CONNECT_FLAG.password) ? reader.binary() : undefined;
  const cleanStart = has(CONNECT_FLAG.cleanStart);
  return {
    cmd: 'connect',
    version,
    isBridge,
    cleanStart,
    keepAliveSeconds,
    clientId,
    will,
    user,
    password,
    properties,
  };
}

function readWill(reader: Reader, version: Version, qos: QoS, retain: boolean): Content {
  const properties = readContentProperties(reader, 'will', version);
  return { topic: checkTopic(reader.text()), payload: reader.binary(), qos, retain, properties };
}

function readConnack(reader: Reader, version: Version): Connack {
  const [flags, code] = [reader.byte(), reader.byte()];
  // A server that lacks version 5 answers in the form of version 3.
  const reasonCode = version === 5 && (code === 0 || code >= 0x80) ? code : RETURN_CODES[code];
  if (flags > 1 || reasonCode === undefined) throw malformed('CONNACK');
  return {
    cmd: 'connack',
    sessionPresent: flags === 1,
    reasonCode,
    properties: readLastProperties(reader, 'connack'),
  };
}

function readFilterRequest(reader: Reader, version: Version): FilterRequest {
  const filter = reader.text();
  const options = reader.byte();
  const retainHandling = RETAIN_HANDLING[options >> 4];
  if ((options & 3) === 3 || !retainHandling || (version < 5 && options > 2))
    throw malformed('subscription option');
  return {
    filter,
    qos: (options & 3) as QoS,
    noLocal: (options & 4) !== 0,
    retainAsPublished: (options & 8) !== 0,
    retainHandling,
  };
}

function readListHead(
  reader: Reader,
  cmd: string,
  version: Version,
): { id: number; properties: Properties | undefined } {
  return {
    id: readId(reader),
    properties: version === 5 ? readProperties(reader, cmd) : undefined,
  };
}

function readList<Item>(reader: Reader, readItem: () => Item): Item[] {
  const items: Item[] = [];
  while (!reader.isAtEnd) {
    if (items.push(readItem()) > MAX_FILTERS)
      throw new Refusal('quotaExceeded', `A packet may have ${MAX_FILTERS} filters.`);
  }
  if (items.length === 0) throw new Refusal('protocolError', 'A packet has no filter.');
  return items;
}

function readContentProperties(
  reader: Reader,
  packet: string,
  version: Version,
): Properties | undefined {
  const properties = version === 5 ? readProperties(reader, packet) : undefined;
  if (properties?.responseTopic === undefined || isValidTopic(properties.responseTopic))
    return properties;
  throw new Refusal('protocolError', 'A response topic is empty or holds a wildcard.');
}

function readId(reader: Reader): number {
  const id = reader.twoBytes();
  if (id === 0) throw malformed('packet identifier');
  return id;
}

function readReason(reader: Reader): number {
  const reasonCode = reader.isAtEnd ? 0 : reader.byte();
  if (!isKnownReason(reasonCode)) throw malformed('reason code');
  return reasonCode;
}

function readLastProperties(reader: Reader, cmd: string): Properties | undefined {
  return reader.isAtEnd ? undefined : readProperties(reader, cmd);
}
