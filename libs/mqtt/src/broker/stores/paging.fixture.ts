import { FakeClock } from '@ferrule/net/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ack, kept, startBroker, storedIn, type Stored } from '../client.fixture.js';

/** Too long for more than two to stay in memory for a client that is offline. */
export const long = (text: string | number) => `${text}`.padEnd(100_000);
export const times = <T>(count: number, make: (i: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i));
export const rowsIn = (stored: Stored) =>
  Promise.all(['deliveries', 'messages', 'queues'].map(stored.count));

/** Acknowledges until nothing more comes, and gives the texts. */
export async function receiveAll(client: any) {
  const texts: string[] = [];
  let packets = [...client.backlog.splice(0), ...(await client.send())];
  while (packets.length > 0) {
    texts.push(...packets.flatMap(({ payload }: any) => (payload ? `${payload}`.trim() : [])));
    const answers = packets.flatMap(({ cmd, qos, messageId }: any) => {
      const answer = cmd === 'pubrel' ? 'pubcomp' : [undefined, 'puback', 'pubrec'][qos];
      return answer ? ack(answer, messageId) : [];
    });
    packets = await client.send(...answers);
  }
  return texts;
}

/** What holds on every engine for a queue that is longer than its window. */
export function pagingSuite(name: string, isHere: boolean, startServer: () => Promise<unknown>) {
  describe.skipIf(!isHere)(`a queue on disk, on ${name}`, () => {
    let server: any;
    beforeAll(async () => void (server = await startServer()));
    afterAll(() => server.stop());

    async function start(options = {}, filters = ['#']) {
      const stored = await storedIn(await server.createDatabase());
      const first = await startBroker(options, 5, stored);
      const reader = await first.connect(kept);
      for (const filter of filters) await reader.subscribe(filter, 2);
      await reader.drop();
      async function crash(more = {}) {
        await first.quiet();
        const clock = new FakeClock(first.clock.now());
        const again = await startBroker({ ...options, clock, ...more }, 5, stored);
        await again.quiet();
        return again;
      }
      const send = (text: string, more = {}, topic = 't') =>
        first.broker.publish(topic, text, { qos: 1, ...more });
      return { ...first, stored, crash, send };
    }

    test('is counted at the start, comes page by page in order, and leaves no row', async () => {
      const { send, crash, stored } = await start();
      const sent = times(1500, String);
      await Promise.all(sent.map((text) => send(text, { qos: +text % 50 === 0 ? 2 : 1 })));
      const { broker, connect } = await crash();
      expect(broker.stats.queuedMessages).toBe(1500);
      const reader = await connect({
        ...kept,
        properties: { ...kept.properties, receiveMaximum: 300 },
      });
      await broker.publish('t', 'unstored');
      await broker.publish('t', 'last', { qos: 1 });
      expect(await receiveAll(reader)).toEqual([...sent, 'unstored', 'last']);
      expect([broker.stats.queuedMessages, await rowsIn(stored)]).toEqual([0, [0, 0, 0]]);
    });

    test('shares a message with other sessions and a retained topic until the last lets go', async () => {
      const { send, connect, stored, broker } = await start();
      const other = await connect({ ...kept, clientId: 'other' });
      await other.subscribe('#', 1);
      await other.drop();
      for (const text of '1234') await send(long(text), { retain: true });
      expect(await receiveAll(await connect(kept))).toEqual([...'1234']);
      expect(await rowsIn(stored)).toEqual([4, 4, 1]);
      expect(await receiveAll(await connect({ ...kept, clientId: 'other' }))).toEqual([...'1234']);
      expect(await rowsIn(stored)).toEqual([0, 1, 0]);
      await broker.clearRetained('#');
      expect(await rowsIn(stored)).toEqual([0, 0, 0]);
    });

    test.for([
      ['drop-newest', '01234'],
      ['drop-oldest', '56789'],
    ])('follows %s, also after a restart', async ([whenQueueFull, left]) => {
      const { send, crash } = await start({ maxQueuedMessages: 5, whenQueueFull });
      for (const text of '0123456') await send(long(text));
      const { broker, connect, quiet } = await crash();
      await Promise.all([...'789'].map((text) => broker.publish('t', long(text), { qos: 1 })));
      await quiet();
      expect(broker.stats).toMatchObject({ queuedMessages: 5, droppedMessages: 3 });
      expect(await receiveAll(await connect(kept))).toEqual([...left!]);
    });

    test('makes room of what has expired', async () => {
      const { send, crash } = await start({ maxQueuedMessages: 4 });
      for (const text of '1234') await send(long(text), { expirySeconds: text < '4' ? 10 : 50 });
      const { broker, connect, clock } = await crash();
      clock.advance(10_000);
      await broker.publish('t', 'new', { qos: 1 });
      expect(await receiveAll(await connect(kept))).toEqual(['4', 'new']);
    });

    test("ages by running time, whatever the system's clock does", async () => {
      const { send, connect, clock } = await start();
      for (const text of '1234') await send(long(text), { expirySeconds: 30 });
      const now = clock.now();
      clock.now = () => now + 3_600_000;
      expect(await receiveAll(await connect(kept))).toEqual([...'1234']);
    });

    test('loses for good what its user may no longer read', async () => {
      const { send, crash, stored } = await start({}, ['a', 'b']);
      for (const topic of 'ababab') await send(long(topic), {}, topic);
      const again = await crash({ authorize: ({ topic }: any) => topic === 'a' });
      const reader = await again.connect(kept);
      expect(await rowsIn(stored)).toEqual([3, 3, 0]);
      expect(await receiveAll(reader)).toEqual([...'aaa']);
    });

    test('does not hold what a failed commit has refused', async () => {
      const { send, connect, stored, broker } = await start();
      for (const text of '123') await send(long(text));
      stored.failure = new Error('disk full');
      await expect(send('refused')).rejects.toThrow();
      stored.failure = undefined;
      await send('4');
      expect(broker.stats.queuedMessages).toBe(4);
      expect(await receiveAll(await connect(kept))).toEqual([...'1234']);
      expect(await rowsIn(stored)).toEqual([0, 0, 0]);
    });

    test.for(['ends', 'had ended before a crash'])(
      'goes to another member of a shared subscription when its session %s',
      async (when) => {
        const { send, connect, crash, stored } = await start({}, ['$share/g/t']);
        const member = await connect(kept);
        await send('in flight');
        await member.drop();
        for (const text of '1234') await send(long(text));
        const other = { ...kept, clientId: 'other' };
        await (await connect(other)).subscribe('$share/g/t', 1);
        if (when !== 'ends') {
          await stored.db.exec(`delete from ferrule_mqtt_subscriptions where session_id =
            (select min(id) from ferrule_mqtt_sessions);
            delete from ferrule_mqtt_sessions where client_id = 'kept'`);
        }
        const again = await crash();
        await again.connect({ clientId: 'kept', clean: true });
        expect(await receiveAll(await again.connect(other))).toEqual(['in flight', ...'1234']);
        expect([again.broker.stats.queuedMessages, await rowsIn(stored)]).toEqual([0, [0, 0, 0]]);
      },
    );

    // Only these keep the half of a step.
    if (!/MySQL|MariaDB/.test(name)) return;
    test('survives a migration that was cut off', async () => {
      const { send, crash, stored } = await start();
      for (const text of '123') await send(text);
      await stored.db.run('update ferrule_versions set version = 3');
      expect(await receiveAll(await (await crash()).connect(kept))).toEqual([...'123']);
    });
  });
}
