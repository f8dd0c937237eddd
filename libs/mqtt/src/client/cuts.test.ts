import { Adapter, faults, listen } from '@ferrule/net';
import { FakeClock } from '@ferrule/net/testing';
import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../../tools/fuzz/index.js';
import { ack, publish, settle } from '../broker/client.fixture.js';
import { connectMqtt, openBroker } from '../index.js';

let servers = 0;

/** Cuts each connection after the next count of bytes, until the counts run out. */
const cutting = (counts: number[]) => (context: any) => {
  const cutAfterBytes = counts.shift();
  return cutAfterBytes ? (faults({ cutAfterBytes }) as any).create(context) : new Adapter();
};

propertyTest(
  'across cuts at any byte, QoS 2 arrives once and QoS 1 at least once, in order',
  (check) => {
    const cuts = fc.array(fc.integer({ min: 1, max: 250 }));
    const run = fc.record({
      qos: fc.constantFrom(2, 1),
      protocolVersion: fc.constantFrom(5, 4),
      maxInFlight: fc.integer({ min: 1, max: 20 }),
      count: fc.integer({ min: 1, max: 40 }),
      isSlow: fc.boolean(),
    });
    const property = fc.asyncProperty(
      run,
      cuts,
      cuts,
      async ({ qos, count, isSlow, ...options }, ...cuts) => {
        const clock = new FakeClock();
        const broker = await openBroker({ authenticate: () => true, clock });
        const server = await listen(`memory://cuts-${++servers}`, { protocols: [broker] });
        const counts: number[][] = [[], []];
        const cutNow: (() => void)[] = [];
        const [writer, reader] = await Promise.all(
          counts.map((counts, index) => {
            const handle = () => {
              const adapter = new Adapter();
              cutNow[index] = () => adapter.below.destroy(new Error('cut'));
              return adapter;
            };
            const session = {
              clientId: `c${index}`,
              sessionExpirySeconds: 3600,
              keepAliveSeconds: 0,
            };
            const adapters = [cutting(counts), handle];
            return connectMqtt(server.url, {
              ...options,
              ...session,
              clock,
              adapters,
              maxReconnectDelayMs: 250,
            });
          }),
        );
        const got: number[] = [];
        const handler = (message: any) => got.push(Number(message.text())) && isSlow && settle(3);
        await reader!.subscribe('plant/level', handler, { qos });
        cuts.forEach((each, index) => counts[index]!.push(...each) && cutNow[index]!());

        const sent = Array.from({ length: count }, (_, n) => n);
        let acknowledged = 0;
        for (const n of sent)
          writer!.publish('plant/level', `${n}`, { qos }).then(
            () => acknowledged++,
            () => {},
          );
        for (let idle = 0, turn = 0; idle < 10 && turn < 1000; turn++) {
          await settle(3);
          clock.advance(100);
          if (acknowledged === count && got.includes(count - 1)) idle++;
        }
        await Promise.all(
          [writer, reader, server, broker].map((each) => each!.close({ graceMs: 0 })),
        );
        expect([qos === 2 ? got : [...new Set(got)], acknowledged]).toEqual([sent, count]);
      },
    );
    return check(property, { runs: 60 });
  },
);

const SCRIPT = [
  {
    cmd: 'connack',
    reasonCode: 0,
    properties: { receiveMaximum: 2, maximumPacketSize: 99, topicAliasMaximum: 1 },
  },
  { cmd: 'suback', messageId: 1, granted: [2] },
  publish('t', 'x', 2, { properties: { topicAlias: 1, responseTopic: 'r' } }),
  publish('', 'y', 1, { messageId: 2, properties: { topicAlias: 1 } }),
  ...['pubrel', 'pubrec', 'pubcomp', 'puback'].map((cmd) => ack(cmd, 2)),
  { cmd: 'disconnect', reasonCode: 0x8b, properties: { reasonString: 'r' } },
];

bytesTest(
  'whatever a broker says, every call settles, with a code if it fails',
  {
    samples: [Buffer.concat(SCRIPT.map((each: any) => generate(each, { protocolVersion: 5 })))],
    words: ['\xd0\0', '\xf0\0', '\xb0\x04\0\x01\0\0'],
    runs: 500,
  },
  async (bytes) => {
    const clock = new FakeClock();
    const accept = async (peer: any) => {
      peer.listen({ onData() {} });
      for (let at = 0; at < bytes.length && !peer.isClosed; at += 16, await settle(1))
        peer.send(bytes.subarray(at, at + 16));
      if (!peer.isClosed) peer.end();
    };
    const server = await listen(`memory://cuts-${++servers}`, { protocols: [{ accept }] });
    const errors: any[] = [];
    const note = (error: unknown) => void errors.push(error);
    try {
      const client = await connectMqtt(server.url, { clock, reconnect: false, onDisconnect: note });
      const calls = [
        client.subscribe('t', () => {}, { qos: 2 }),
        client.publish('topic', 'a', { qos: 2 }),
      ];
      await Promise.all([...calls, client.closed].map((call) => call.catch(note)));
    } catch (error) {
      note(error);
    }
    await server.close({ graceMs: 0 });
    expect(errors.filter(({ code }) => !/^(MQTT|NET)_/.test(code))).toEqual([]);
    expect(clock.pendingTimers).toBe(0);
  },
);
