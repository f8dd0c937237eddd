import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { openBroker, type BrokerOptions } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { clearRetained } from './clear-retained.js';

const time = vi.hoisted(() => ({ sleptMs: 0, onSleep: async () => {} }));
vi.mock('node:timers/promises', async (original) => ({
  ...(await original<object>()),
  setTimeout: (ms: number) => ((time.sleptMs += ms), time.onSleep()),
}));

const { signal } = new AbortController();
const PINGREQ = Buffer.of(0xc0, 0);
const [PUBLISH, PINGRESP] = [3, 13];

/**
 * A broker with ten retained messages, behind a queue that lets each message wait for `delayMs` and
 * drops every packet while it is full. Otherwise answers pass it. Time goes by only while the gateway sleeps.
 */
async function startBroker(
  { delayMs = 0, room = Infinity, isDirect = false },
  options: Partial<BrokerOptions> = {},
) {
  const broker = await openBroker({ authenticate: () => true, maxTopicAliases: 0, ...options });
  const server = await listen('tcp://127.0.0.1:0', { protocols: [broker] });
  for (let i = 0; i < 10; i++) await broker.publish(`a/${i}`, 'on', { retain: true });
  await broker.publish('b', 'on', { retain: true });
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: server.port!, host: '127.0.0.1', noDelay: true });
    const queue: { dueMs: number; packet: Buffer }[] = [];
    let unread = Buffer.alloc(0);
    near.on('error', () => {}).pipe(far.on('error', () => {}));
    far.on('end', () => near.end());
    far.on('data', (bytes) => {
      // Every packet here is shorter than 128 bytes.
      for (unread = Buffer.concat([unread, bytes]); unread.length >= 2 + (unread[1] ?? 0);) {
        const packet = unread.subarray(0, 2 + unread[1]!);
        unread = unread.subarray(packet.length);
        const type = packet[0]! >> 4;
        if (type === PINGRESP) far.emit('pong');
        else if (room > 0 && queue.length >= room) continue;
        else if (type !== PUBLISH || isDirect) near.write(packet);
        else if (room > 0) queue.push({ dueMs: time.sleptMs + delayMs, packet });
      }
    });
    time.onSleep = async () => {
      far.write(PINGREQ);
      await once(far, 'pong');
      while (queue[0] && queue[0].dueMs <= time.sleptMs) near.write(queue.shift()!.packet);
    };
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  onTestFinished(
    async () => void (await Promise.all([relay.close(), server.close(), broker.close()])),
  );
  return { broker, url: `mqtt://127.0.0.1:${(relay.address() as AddressInfo).port}` };
}

test.for([
  ['takes 20 s to deliver', { delayMs: 20_000 }],
  ['drops all but seven packets at a time', { room: 7 }],
] as const)('clears every retained message at a broker that %s', async ([, queue]) => {
  const { broker, url } = await startBroker(queue);
  await clearRetained(url, 'a/#', signal);
  expect(broker.stats.retainedMessages).toBe(1);
});

test.for(['publish', 'subscribe'])(
  'clears them where it may not %s to its probe',
  async (refused) => {
    const authorize = ({ action, topic }: any) => action !== refused || topic.startsWith('a/');
    const { broker, url } = await startBroker({ isDirect: true }, { authorize });
    await clearRetained(url, 'a/#', signal);
    expect(broker.stats.retainedMessages).toBe(1);
  },
);

test('fails after 30 s in which the broker delivers nothing', async () => {
  const { url } = await startBroker({ room: 0 });
  time.sleptMs = 0;
  await expect(clearRetained(url, 'a/#', signal)).rejects.toMatchObject({
    code: 'GATEWAY_BROKER_AWAY',
  });
  expect(time.sleptMs).toBe(30_000);
});
