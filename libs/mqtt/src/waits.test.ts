import { expect, onTestFinished, test, vi } from 'vitest';
import { settle, startBroker, storedInSqlite } from './broker/client.fixture.js';
import { codeOf, withScript } from './client/peers.fixture.js';

/** Gives a function that tells how the promise stands. */
function watch(work: Promise<unknown>) {
  let outcome = 'waiting';
  void codeOf(work).then((code) => (outcome = code));
  return () => outcome;
}

test.for([
  ['longest', 1, [250, 500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000]],
  ['shortest', 0, [125, 250, 500, 1000, 2000, 4000, 8000, 15_000, 15_000]],
] as const)('the %s pauses before reconnecting end on time', async ([, random, pauses]) => {
  const jitter = vi.spyOn(Math, 'random').mockReturnValue(random);
  onTestFinished(() => jitter.mockRestore());
  const script = await withScript();
  script.dropsConnect = true;
  script.peer!.destroy();
  const attemptsAfter = async (ms: number) => (await script.wait(ms), script.connects.length - 1);
  for (const [failures, ms] of pauses.entries())
    expect([await attemptsAfter(ms - 1), await attemptsAfter(1)]).toEqual([failures, failures + 1]);
});

test.for([
  ['request', (client: any) => client.request('t', '')],
  ['ping', (client: any) => client.ping()],
] as const)('a %s waits 30 s for its answer', async ([, ask]) => {
  const script = await withScript();
  const outcome = watch(ask(script.client));
  const after = async (ms: number) => (await script.wait(ms), outcome());
  expect([await after(29_999), await after(1)]).toEqual(['waiting', 'MQTT_TIMEOUT']);
});

test('a message waits 60 s for its commit', async () => {
  const stored = await storedInSqlite();
  const { broker, clock } = await startBroker({}, 5, stored);
  stored.gate = new Promise(() => {});
  const outcome = watch(broker.publish('t', 'on', { retain: true }));
  await settle();
  const after = async (ms: number) => (clock.advance(ms), await settle(), outcome());
  expect([await after(59_999), await after(1)]).toEqual(['waiting', 'MQTT_HOOK_TIMEOUT']);
});

test('the $SYS topics are renewed after 10 s', async () => {
  const { connect, clock } = await startBroker();
  const client = await connect();
  await client.subscribe('$SYS/broker/uptime');
  const after = (ms: number) => (clock.advance(ms), client.texts());
  expect([await after(9999), await after(1)]).toEqual([[], ['10 seconds']]);
});
