import { connectionPair } from '@ferrule/net/testing';
import { generate, parser } from 'mqtt-packet';

export const encode = (packet) => generate(packet, { protocolVersion: 5 });

export const publish = (topic, payload = '', more = {}) => ({
  cmd: 'publish',
  topic,
  payload,
  qos: 1,
  messageId: 1,
  ...more,
});

export const subscribe = (filters, qos = 0) => ({
  cmd: 'subscribe',
  messageId: 1,
  subscriptions: filters.map((topic) => ({ topic, qos })),
});

/** The packet that `make` builds around a padding, at exactly this size. */
export function sized(size, make) {
  const guess = size - 100;
  return encode(make(guess + size - encode(make(guess)).length));
}

/** Speaks version 5 packet by packet, on either side of a connection. */
export function mqttPeer(connection) {
  const received = [];
  let wake = () => {};
  const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => received.push(packet));
  connection.listen({ onData: (bytes) => (packets.parse(bytes), wake()), onClose: () => wake() });
  const peer = {
    connection,
    received,
    send: (packet) => connection.send(Buffer.isBuffer(packet) ? packet : encode(packet)),
    async next() {
      while (received.length === 0 && !connection.isClosed) await new Promise((r) => (wake = r));
      return received.shift() ?? { cmd: 'closed' };
    },
    ask: (packet) => (peer.send(packet), peer.next()),
  };
  return peer;
}

export function visit(broker, options = {}) {
  const [near, far] = connectionPair({ maxBufferedBytes: Infinity, ...options });
  broker.accept(far);
  return mqttPeer(near);
}

export const connect = (more = {}) => ({
  cmd: 'connect',
  protocolVersion: 5,
  clientId: 'device',
  ...more,
});
