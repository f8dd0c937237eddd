import { setImmediate } from 'node:timers/promises';
import { FakeClock } from '@ferrule/net/testing';
import { describe, expect, test } from 'vitest';
import { cmds, kept, publish, settle, startBroker, storedInSqlite } from './client.fixture.js';

/** Every look at it takes a millisecond, so a slice holds a few filters on any machine. */
class SlowMachineClock extends FakeClock {
  #looks = 0;

  override monotonic() {
    return super.monotonic() + this.#looks++;
  }
}

const COUNT = 200;
const times = <T>(count: number, make: (i: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i));
const subscribe = (filters: string[], qos = 0) => ({
  cmd: 'subscribe',
  messageId: 1,
  subscriptions: filters.map((topic) => ({ topic, qos })),
});
const distinct = times(COUNT, (i) => `+/${i}`);

async function start(options = {}, stored?: any) {
  const started = await startBroker({ clock: new SlowMachineClock(), ...options }, 5, stored);
  await started.broker.publish('t', 'old', { qos: 1, retain: true });
  return started;
}

/** The most that a count grows in one turn of the event loop, on its way to the total. */
async function mostPerTurn(count: () => number, total: number) {
  let most = 0;
  for (let before = count(); before < total; before = count()) {
    await setImmediate();
    most = Math.max(most, count() - before);
  }
  return most;
}

async function receive(client: any, count: number, ...sent: object[]) {
  const packets = await client.send(...sent);
  while (packets.length < count) packets.push(...(await client.send()));
  return packets;
}

describe('a turn of the event loop takes only a few of', () => {
  test.for([
    ['one filter, repeated', 1, [subscribe(times(COUNT, () => '#'))], 'queuedOrSent'],
    ['distinct filters', 1, [subscribe(distinct)], 'subscriptions'],
    ['packets in one read', 1, times(COUNT, () => subscribe(['#'])), 'queuedOrSent'],
    ['the filters of many clients', 20, [subscribe(distinct.slice(0, 10))], 'subscriptions'],
  ] as const)('%s', async ([, clientCount, packets, counted]) => {
    const { broker, connect } = await start();
    const clients = await Promise.all(times(clientCount, () => connect()));
    const count = () => {
      const { subscriptions, queuedMessages, sentMessages } = broker.stats;
      return counted === 'subscriptions' ? subscriptions : queuedMessages + sentMessages;
    };
    for (const client of clients) void client.send(...packets);
    expect(await mostPerTurn(count, COUNT)).toBeLessThanOrEqual(10);
  });

  test.for([
    [
      'overlapping filters',
      (i: number) => times(9, (bit) => ((i >> bit) & 1 ? '+' : 'a')).join('/'),
    ],
    ['shared groups', (i: number) => `$share/${i}/#`],
  ] as const)('the messages that match hundreds of %s', async ([, filterOf]) => {
    const { broker, connect } = await startBroker();
    const client = await connect();
    await client.send(subscribe(times(512, filterOf)));
    client.near.pause();
    void client.send(...times(30, () => publish('a/a/a/a/a/a/a/a/a', '')));
    expect(await mostPerTurn(() => broker.stats.receivedMessages, 30)).toBeLessThanOrEqual(2);
  });

  test('the calls of authorize, also for a session that is resumed', async () => {
    let calls = 0;
    const { connect } = await start({ authorize: () => ++calls > 0 });
    const client = await connect(kept);
    const answered = receive(client, 1, subscribe(distinct));
    expect(await mostPerTurn(() => calls, COUNT)).toBeLessThanOrEqual(10);
    await answered;
    void connect(kept);
    expect(await mostPerTurn(() => calls, 2 * COUNT)).toBeLessThanOrEqual(10);
  });
});

describe('amid a long SUBSCRIBE', () => {
  test('another client subscribes and is served', async () => {
    const { connect } = await start();
    const [greedy, other] = [await connect(), await connect()];
    await greedy.send(...times(50, () => subscribe(distinct)));
    const answers = await receive(other, 4, subscribe(['t']), publish('t', 'new', 1));
    expect(cmds(answers)).toEqual(['suback', 'publish', 'publish', 'puback']);
    expect(await greedy.send()).toEqual([]);
    await greedy.drop();
  });

  test.for(['in memory', 'stored'])(
    'each filter gets its retained message after the SUBACK and before a newer one, %s',
    async (where) => {
      const stored = where === 'stored' ? await storedInSqlite() : undefined;
      const { broker, connect } = await start({}, stored);
      const client = await connect(kept);
      const answers = receive(client, COUNT + 2, subscribe(times(COUNT, () => '#')));
      while (broker.stats.queuedMessages === 0) await setImmediate();
      const before = broker.stats.queuedMessages;
      await broker.publish('t', 'new', { retain: true });
      expect(before).toBeLessThan(COUNT);
      expect((await answers).map(({ cmd, payload }: any) => `${payload ?? cmd}`)).toEqual([
        'suback',
        ...times(before, () => 'old'),
        ...times(COUNT + 1 - before, () => 'new'),
      ]);
    },
  );

  test('others get as much time as one filter has overrun its slice', async () => {
    const clock = new FakeClock();
    let calls = 0;
    const { connect } = await startBroker({
      clock,
      authorize: () => (clock.advance(300), ++calls > 0),
    });
    const client = await connect();
    await client.send(subscribe(['a', 'b', 'c']));
    const callsAfter = async (ms: number) => (clock.advance(ms), await settle(), calls);
    expect([await callsAfter(299), await callsAfter(1)]).toEqual([1, 2]);
  });

  test("the client's later requests wait for it", async () => {
    const { broker, connect } = await start();
    const last = distinct.at(-1)!;
    const answers = await receive(
      await connect(),
      4,
      subscribe(distinct),
      publish(last.replace('+', 'a'), 'own', 1),
      { cmd: 'unsubscribe', messageId: 2, unsubscriptions: [last] },
    );
    expect(cmds(answers)).toEqual(['suback', 'publish', 'puback', 'unsuback']);
    expect(broker.stats.subscriptions).toBe(COUNT - 1);
  });

  test.for(['is disconnected', 'runs out of hookTimeoutMs'])(
    'the work ends when the client %s',
    async (end) => {
      const { broker, connect, clock } = await start();
      const client = await connect(kept);
      void client.send(subscribe(distinct));
      while (broker.stats.subscriptions === 0) await setImmediate();
      if (end === 'is disconnected') broker.disconnect(kept.clientId);
      else clock.advance(60_000);
      await settle(2 * COUNT);
      expect(broker.clients).toEqual([]);
      expect(broker.stats.subscriptions).toBeLessThan(COUNT / 2);
    },
  );
});
