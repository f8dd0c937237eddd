import fc from 'fast-check';
import { generate, parser } from 'mqtt-packet';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { encodePacket } from './encode.js';
import { PacketFormat } from './format.js';

const text = fc.string({
  unit: fc.constantFrom('a', 'é', '€', '😀', ' '),
  minLength: 1,
  maxLength: 50,
});
const bytes = (maxLength: number) =>
  fc.uint8Array({ minLength: 1, maxLength, size: 'max' }).map((each) => Buffer.from(each));
const id = fc.integer({ min: 1, max: 65_535 });
const seconds = fc.integer({ min: 1, max: 2 ** 31 });
const qos = fc.constantFrom(0, 1, 2);
const some = (fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record({ ...fields, userProperties: fc.record({ k: text }) }, { requiredKeys: [] });
const content = {
  payloadFormatIndicator: fc.constant(true),
  messageExpiryInterval: seconds,
  contentType: text,
  responseTopic: text,
  correlationData: bytes(9),
};
const packet = (cmd: string[], fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record({ cmd: fc.constantFrom(...cmd), ...fields });

const packets = fc.oneof(
  packet(['connect'], {
    clientId: text,
    clean: fc.boolean(),
    keepalive: id,
    username: text,
    password: bytes(9),
    will: fc.record({
      topic: text,
      payload: bytes(200),
      qos,
      retain: fc.boolean(),
      properties: some({ ...content, willDelayInterval: seconds }),
    }),
    properties: some({
      sessionExpiryInterval: seconds,
      receiveMaximum: id,
      maximumPacketSize: seconds,
      topicAliasMaximum: id,
      requestResponseInformation: fc.boolean(),
    }),
  }),
  packet(['connack'], {
    sessionPresent: fc.boolean(),
    returnCode: fc.nat(5),
    reasonCode: fc.constantFrom(0, 0x87),
    properties: some({
      maximumQoS: fc.nat(1),
      retainAvailable: fc.boolean(),
      assignedClientIdentifier: text,
      serverKeepAlive: id,
      serverReference: text,
    }),
  }),
  packet(['publish'], {
    topic: text,
    payload: bytes(20_000),
    qos,
    retain: fc.boolean(),
    messageId: id,
    properties: some({
      ...content,
      topicAlias: id,
      subscriptionIdentifier: fc.integer({ min: 1, max: 2 ** 28 - 1 }),
    }),
  }),
  packet(['puback', 'pubrec'], {
    messageId: id,
    reasonCode: fc.constantFrom(0, 0x10, 0x97),
    properties: some({ reasonString: text }),
  }),
  packet(['subscribe'], {
    messageId: id,
    subscriptions: fc.array(
      fc.record({ topic: text, qos, nl: fc.boolean(), rap: fc.boolean(), rh: fc.nat(2) }),
      { minLength: 1 },
    ),
    properties: some({ subscriptionIdentifier: id }),
  }),
  packet(['unsubscribe'], { messageId: id, unsubscriptions: fc.array(text, { minLength: 1 }) }),
  packet(['suback'], {
    messageId: id,
    granted: fc.array(fc.constantFrom(0, 1, 2, 0x80), { minLength: 1 }),
  }),
  packet(['disconnect'], {
    reasonCode: fc.constantFrom(0, 4, 0x8e),
    properties: some({ reasonString: text }),
  }),
);

propertyTest(
  'what mqtt-packet writes means the same to it after we have read and written it',
  async (check) => {
    const property = fc.property(packets, fc.constantFrom(3, 4, 5), (made: any, version) => {
      const parse = (wire: Buffer) => {
        let parsed: any;
        parser({ protocolVersion: version })
          .on('packet', (each) => (parsed = { ...each, length: 0 }))
          .parse(wire);
        return parsed;
      };
      const wire = generate(
        { ...made, protocolVersion: version, protocolId: version === 3 ? 'MQIsdp' : 'MQTT' },
        { protocolVersion: version },
      );
      const isForServer = /^(connect|(un)?subscribe)$/.test(made.cmd);
      const format = new PacketFormat(1e6, isForServer ? undefined : version);
      if (isForServer && made.cmd !== 'connect') {
        format.decode(
          Buffer.concat(
            encodePacket(
              { cmd: 'connect', version, clientId: 'a', keepAliveSeconds: 0 } as any,
              version,
            ),
          ),
          0,
        );
      }
      for (const cut of [1, 2, wire.length >> 1, wire.length - 1])
        if (cut < wire.length) expect(format.decode(wire.subarray(0, cut), 0)).toBeUndefined();
      const { message, length } = format.decode(wire, 0)!;
      expect([message!.cmd, length]).toEqual([made.cmd, wire.length]);
      expect(parse(Buffer.concat(encodePacket(message as any, version)))).toEqual(parse(wire));
    });
    await check(property, { runs: 500 });
  },
);
