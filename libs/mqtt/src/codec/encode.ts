import {
  CONNECT_FLAG,
  fixedFlagsOf,
  PACKET_TYPES,
  RETAIN_HANDLING,
  type Connect,
  type FilterRequest,
  type Packet,
  type Publish,
  type Version,
} from './packets.js';
import { writeProperties, type Properties } from './properties.js';
import { isFailure, REASON, RETURN_CODES } from './reasons.js';
import { Writer } from './writer.js';

/** A packet's bytes. A long payload is a piece of its own, and is not copied. */
export type Encoded = readonly Buffer[];

const MAX_COPIED_BYTES = 4096;

export function encodePacket(packet: Packet, version: Version): Encoded {
  if (packet.cmd === 'publish') return encodePublish(packet, version);
  const body = new Writer();
  writeBody(packet, body, version);
  const first = (PACKET_TYPES.indexOf(packet.cmd) << 4) | fixedFlagsOf(packet.cmd);
  return [body.toPacket(first)];
}

export function lengthOf(pieces: Encoded): number {
  return (pieces[0]?.length ?? 0) + (pieces.length > 1 ? (pieces[1] as Buffer).length : 0);
}

function encodePublish(
  { topic, payload, qos, retain, dup, id, properties }: Publish,
  version: Version,
): Encoded {
  const head = new Writer().text(topic);
  if (qos > 0) head.twoBytes(id);
  if (version === 5) writeProperties(head, properties);
  const first = 0x30 | (dup ? 8 : 0) | (qos << 1) | (retain ? 1 : 0);
  return payload.length > MAX_COPIED_BYTES
    ? [head.toPacket(first, undefined, payload.length), payload]
    : [head.toPacket(first, payload)];
}

function writeBody(packet: Exclude<Packet, Publish>, body: Writer, version: Version): unknown {
  const withProperties = (properties: Properties | undefined): Writer =>
    version === 5 ? writeProperties(body, properties) : body;
  if ('id' in packet) body.twoBytes(packet.id);
  switch (packet.cmd) {
    case 'connect':
      return writeConnect(packet, body, withProperties);
    case 'connack':
      body
        .byte(Number(packet.sessionPresent))
        .byte(version === 5 ? packet.reasonCode : RETURN_CODES.indexOf(packet.reasonCode));
      return withProperties(packet.properties);
    case 'subscribe':
      withProperties(packet.properties);
      return packet.filters.map((request) =>
        body.text(request.filter).byte(version === 5 ? optionsOf(request) : request.qos),
      );
    case 'unsubscribe':
      withProperties(packet.properties);
      return packet.filters.map((filter) => body.text(filter));
    case 'suback':
    case 'unsuback':
      if (version === 5)
        return withProperties(packet.properties).raw(Uint8Array.from(packet.reasonCodes));
      return (
        packet.cmd === 'suback' &&
        packet.reasonCodes.map((code) =>
          body.byte(isFailure(code) ? REASON.unspecifiedError : code),
        )
      );
    case 'pingreq':
    case 'pingresp':
      return undefined;
    default:
      // Success without properties is implied.
      return (
        version === 5 &&
        (packet.reasonCode !== 0 || packet.properties) &&
        writeProperties(body.byte(packet.reasonCode), packet.properties)
      );
  }
}

function writeConnect(
  packet: Connect,
  body: Writer,
  withProperties: (properties: Properties | undefined) => Writer,
): void {
  const { version, will, user, password } = packet;
  const flags =
    (packet.cleanStart ? CONNECT_FLAG.cleanStart : 0) |
    (will ? CONNECT_FLAG.will | (will.qos << 3) | (will.retain ? CONNECT_FLAG.willRetain : 0) : 0) |
    (user === undefined ? 0 : CONNECT_FLAG.user) |
    (password ? CONNECT_FLAG.password : 0);
  body
    .text(version === 3 ? 'MQIsdp' : 'MQTT')
    .byte(version)
    .byte(flags)
    .twoBytes(packet.keepAliveSeconds);
  withProperties(packet.properties).text(packet.clientId);
  if (will) withProperties(will.properties).text(will.topic).binary(will.payload);
  if (user !== undefined) body.text(user);
  if (password) body.binary(password);
}

function optionsOf({ qos, noLocal, retainAsPublished, retainHandling }: FilterRequest): number {
  return (
    qos |
    (noLocal ? 4 : 0) |
    (retainAsPublished ? 8 : 0) |
    (RETAIN_HANDLING.indexOf(retainHandling) << 4)
  );
}
