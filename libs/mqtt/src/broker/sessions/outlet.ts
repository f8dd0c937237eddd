import { lengthOf, type Encoded } from '../../codec/encode.js';
import type { Packet, Publish } from '../../codec/packets.js';
import { withPropagation } from '../../diagnostics.js';
import type { PublishEncoder } from '../../flow/aliases.js';
import type { Expiry } from '../expiry.js';
import type { Delivery, EncodedPackets } from '../routing/router.js';

/** A connected client, as its sender sees it. */
export interface Outlet {
  readonly encoder: PublishEncoder;
  readonly receiveMaximum: number;
  /** False while the connection is backed up; `pump` is called when that ends. */
  readonly hasRoom: boolean;
  mayReceive(topic: string): boolean;
  send(packet: Packet | Encoded): void;
}

/** Returns false if the packet is too long for the client. */
export function sendDelivery(
  outlet: Outlet,
  delivery: Delivery,
  id: number,
  dup: boolean,
  expiry: Expiry,
  shared?: EncodedPackets,
): boolean {
  const { encoder } = outlet;
  const isShareable = shared && !delivery.ids && encoder.maxAliases === 0;
  const shape = 2 * Number(encoder.version === 5) + Number(delivery.retain);
  const encoded = isShareable
    ? (shared[shape] ??= encode(outlet, delivery, id, dup, expiry))
    : encode(outlet, delivery, id, dup, expiry);
  if (!encoded || lengthOf(encoded) > encoder.maxPacketBytes) return false;
  outlet.send(encoded);
  return true;
}

function encode(
  { encoder }: Outlet,
  { message, qos, retain, ids }: Delivery,
  id: number,
  dup: boolean,
  expiry: Expiry,
): Encoded | undefined {
  const { topic, payload } = message;
  const own = message.propertiesNow(expiry);
  const properties = ids ? { ...own, subscriptionIds: ids } : own;
  const packet: Publish = { cmd: 'publish', topic, payload, qos, retain, dup, id, properties };
  const { propagation } = message;
  // A publisher's own context goes on unaltered (3.3.2.3.7). Ours must not make a packet too long.
  const isTraced =
    propagation &&
    encoder.version === 5 &&
    !retain &&
    !message.userProperties.some(([name]) => Object.hasOwn(propagation, name));
  return (
    (isTraced &&
      encoder.encode({ ...packet, properties: withPropagation(properties, propagation) })) ||
    encoder.encode(packet)
  );
}
