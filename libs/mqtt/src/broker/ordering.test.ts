import { describe, expect, test } from 'vitest';
import { cmds, kept, publish, settle, startBroker, storedInSqlite } from './client.fixture.js';

const writer = { ...kept, clientId: 'writer' };
const numbered = (text: string, messageId: number, dup = false) =>
  publish('t', text, 2, { messageId, dup });

function gate() {
  let open!: () => void;
  return { opened: new Promise<void>((resolve) => (open = resolve)), open };
}

async function startStored(version: 4 | 5 = 5) {
  const stored = await storedInSqlite();
  const started = await startBroker({}, version, stored);
  const hold = () => {
    const { opened, open } = gate();
    stored.gate = opened;
    return () => ((stored.gate = undefined), open());
  };
  return { ...started, stored, hold };
}

describe('a version 3 publisher that must send a message again', () => {
  test('keeps its order when onPublish has rejected it', async () => {
    let failures = 1;
    const onPublish = async () => {
      if (failures-- > 0) throw new Error('not now');
    };
    const { broker, connect } = await startBroker({ onPublish }, 4);
    const got: string[] = [];
    await broker.subscribe('#', (message) => got.push(message.text()));
    const will = { topic: 'w', payload: 'will', qos: 1 };
    await (await connect({ ...writer, will })).send(numbered('a', 1), numbered('b', 2));
    await (await connect(writer)).send(numbered('a', 1, true), numbered('b', 2, true));
    expect(got).toEqual(['will', 'a', 'b']);
  });

  test('keeps its order when a commit has failed', async () => {
    const { broker, connect, stored, hold, quiet } = await startStored(4);
    const got: string[] = [];
    await broker.subscribe('t', (message) => got.push(message.text()));
    const first = await connect(writer);
    const release = hold();
    await first.send(numbered('a', 1));
    await first.send(numbered('b', 2));
    Object.defineProperty(stored, 'failure', {
      configurable: true,
      get: () => (delete (stored as any).failure, new Error('disk full')),
    });
    release();
    await quiet();
    await (await connect(writer)).send(numbered('a', 1, true), numbered('b', 2, true));
    expect(got).toEqual(['a', 'b']);
  });
});

describe('from one connection to the next', () => {
  test('the will of the old one does not overtake what the new one publishes', async () => {
    const { opened, open } = gate();
    const { connect } = await startBroker({
      onPublish: (message) => message.text() === 'offline' && opened,
    });
    await connect({ clientId: 'a', will: { topic: 'state', payload: 'offline', retain: true } });
    const next = await connect({ clientId: 'a' });
    await next.send(publish('state', 'online', 1, { retain: true }));
    open();
    await settle();
    const [, retained] = await (await connect()).subscribe('state');
    expect(`${retained.payload}`).toBe('online');
  });

  test('a hook that never settles does not block its QoS 2 message for ever', async () => {
    let hangs = 1;
    const { broker, connect, clock, quiet } = await startBroker({
      onPublish: () => hangs-- > 0 && new Promise(() => {}),
    });
    const got: string[] = [];
    await broker.subscribe('t', (message) => got.push(message.text()));
    await (await connect(writer)).send(numbered('a', 1));
    clock.advance(60_000);
    await quiet();
    const answers = await (await connect(writer)).send(numbered('a', 1, true));
    expect([answers, got]).toMatchObject([[{ cmd: 'pubrec', reasonCode: 0 }], ['a']]);
  });

  test('a CONNECT that is judged late does not take the id from a newer one', async () => {
    const { opened, open } = gate();
    let slow = 1;
    const { connect } = await startBroker({
      authenticate: () => slow-- <= 0 || opened.then(() => true),
    });
    const older = await connect({ clientId: 'a' });
    const newer = await connect({ clientId: 'a' });
    open();
    expect(await older.send()).toMatchObject([{ cmd: 'connack', reasonCode: 0x88 }]);
    expect(cmds(await newer.send({ cmd: 'pingreq' }))).toEqual(['pingresp']);
  });
});

test('a will outlasts a failed commit, since nobody can send it again', async () => {
  const { connect, stored, clock, quiet } = await startStored();
  const reader = await connect(kept);
  await reader.subscribe('w', 1);
  await reader.drop();
  const mortal = await connect({ will: { topic: 'w', payload: 'gone', qos: 1 } });
  stored.failure = new Error('disk full');
  await mortal.drop();
  stored.failure = undefined;
  clock.advance(5000);
  await quiet();
  expect((await connect(kept)).backlog).toMatchObject([{ payload: Buffer.from('gone') }]);
});

test('an answer above the Maximum Packet Size ends that connection alone', async () => {
  const { broker, connect } = await startBroker({ authorize: async () => true });
  await connect({ properties: { maximumPacketSize: 4 } });
  const client = await connect({ properties: { maximumPacketSize: 30 } });
  const subscriptions = Array.from({ length: 40 }, (_, i) => ({ topic: `t${i}`, qos: 0 }));
  await client.send({ cmd: 'subscribe', messageId: 1, subscriptions });
  expect(broker.clients).toEqual([]);
});

test('a retained message comes once, and before newer ones, while its SUBACK waits for the store', async () => {
  const { broker, connect, hold, quiet } = await startStored();
  await broker.publish('t', 'old', { qos: 1, retain: true });
  const reader = await connect(kept);
  const release = hold();
  const early = await reader.subscribe('t', 2);
  void broker.publish('t', 'new', { qos: 2, retain: true });
  await quiet();
  release();
  expect([early, await reader.texts()]).toEqual([[], ['suback', 'old', 'new']]);
});

test('a QoS 0 message that is too big to retain still ends the one before it', async () => {
  const { broker, connect } = await startBroker({ maxRetainedBytes: 1000 });
  await broker.publish('t', 'old', { retain: true });
  await broker.publish('t', 'x'.repeat(1000), { retain: true });
  expect(cmds(await (await connect()).subscribe('t'))).toEqual(['suback']);
});
