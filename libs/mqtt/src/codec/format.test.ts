import { FramedCodec } from '@ferrule/net/internal';
import { generate } from 'mqtt-packet';
import { expect } from 'vitest';
import { bytesTest, decodeInPieces } from '../../../../tools/fuzz/index.js';
import { ack, publish } from '../broker/client.fixture.js';
import { encodePacket } from './encode.js';
import { PacketFormat } from './format.js';
import { Refusal } from './reasons.js';

const properties = { userProperties: { k: 'é' }, responseTopic: 'r', messageExpiryInterval: 9 };
const BOTH_WAYS = [
  publish('t/u', 'x', 2, { properties: { ...properties, topicAlias: 1 } }),
  { ...ack('pubrec'), reasonCode: 0x10, properties: { reasonString: 'r' } },
  ack('pubrel'),
  { cmd: 'disconnect', reasonCode: 4 },
];
const wire = (protocolVersion: number, packets: any[]) =>
  Buffer.concat([...packets, ...BOTH_WAYS].map((each) => generate(each, { protocolVersion })));

function packetsOf(bytes: Buffer, clientVersion?: 4 | 5, size?: number) {
  const format = new PacketFormat(100_000, clientVersion);
  const read = decodeInPieces(new FramedCodec(format), bytes, size);
  expect(read.at(-1)?.refused).toBeUndefined();
  return { packets: read.filter((each) => !(each instanceof Refusal)), version: format.version! };
}

function expectStable(bytes: Buffer, clientVersion?: 4 | 5) {
  const { packets, version } = packetsOf(bytes, clientVersion);
  expect(packetsOf(bytes, clientVersion, 1).packets).toEqual(packets);
  const again = Buffer.concat(packets.flatMap((packet) => encodePacket(packet, version)));
  // We are no bridge, and before version 5 we write one code for every failure.
  const plain = ({ reasonCodes, ...packet }: any) => ({
    ...packet,
    isBridge: undefined,
    reasonCodes: version < 5 ? reasonCodes?.map((code) => Math.min(code, 0x80)) : reasonCodes,
  });
  expect(packetsOf(again, clientVersion).packets.map(plain)).toEqual(packets.map(plain));
}

const words = ['\0\0', '\x80\x01', '\x26\0\x01a\0\0', '\xc0\0', '\xf0\0', '+', '#', '\xef\xbf\xbd'];

bytesTest(
  "a client's damaged packets are read alike however they are split, and again once written",
  {
    samples: [3, 4, 5].map((protocolVersion) =>
      wire(protocolVersion, [
        {
          cmd: 'connect',
          protocolId: protocolVersion === 3 ? 'MQIsdp' : 'MQTT',
          protocolVersion,
          clientId: 'c',
          username: 'u',
          password: 'p',
          will: { topic: 'w', payload: 'x', properties },
          properties: { receiveMaximum: 3, authenticationMethod: 'm' },
        },
        { cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: '#', qos: 2 }] },
        { cmd: 'unsubscribe', messageId: 2, unsubscriptions: ['#'] },
      ]),
    ),
    words,
    runs: 2000,
    parse: (bytes) => packetsOf(bytes, undefined, 7),
  },
  (bytes) => expectStable(bytes),
);

bytesTest(
  "a broker's damaged packets are read alike however they are split, and again once written",
  {
    samples: [4, 5].map((version) =>
      wire(version, [
        { cmd: 'connack', returnCode: 0, reasonCode: 0, properties: { maximumQoS: 1 } },
        { cmd: 'suback', messageId: 1, granted: [1, 0x80] },
        { cmd: 'unsuback', messageId: 1, granted: [0] },
        { cmd: 'pingresp' },
      ]),
    ),
    words,
    runs: 2000,
  },
  (bytes) => [expectStable(bytes, 4), expectStable(bytes, 5)],
);
