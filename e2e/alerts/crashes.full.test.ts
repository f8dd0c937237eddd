import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { startHook, startSmtp } from '../../apps/gateway/src/channels/receivers.fixture.js';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { startWith } from '../gateway/gateway.fixture.js';
import { has, startOnFreePort, tempFolder } from '../programs/programs.fixture.js';

type Gateway = Awaited<ReturnType<typeof startWith>>;

const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 45_000, interval: 50 });

/** An alert on `tank/+` that notifies a webhook and a mail server. */
async function setUp({ api }: Gateway) {
  const [hook, smtp] = [await startHook(), await startSmtp()];
  const notify = ['hook', 'mail'];
  for (const [path, body] of [
    ['channels/hook', { type: 'webhook', url: hook.origin }],
    ['channels/mail', smtp.channel],
    ['alerts/high', { topic: 'tank/+', above: 5, notify }],
    ['alerts/open', { topic: 'door', equals: 'OPEN', for: '1h', notify }],
  ] as const)
    expect(await api('PUT', `/api/${path}`, body)).toMatchObject({ statusCode: 200 });
  const mailed = () =>
    smtp.mails.flatMap(({ lines }) => lines.map((line: string) => line.split(' = ')[0]));
  return { hook, smtp, mailed };
}

async function tell({ api }: Gateway, topic: string, payload: string) {
  const answer = await api('POST', '/api/publish', { topic, payload, qos: 1 });
  expect(answer.statusCode).toBeLessThan(300);
}

async function startBroker() {
  const file = join(tempFolder(), 'conf');
  const user = process.getuid!() === 0 ? 'user root' : '';
  const port = await startOnFreePort((free) => {
    writeFileSync(file, `${user}\nallow_anonymous true\nlistener ${free} 127.0.0.1\n`);
    return ['mosquitto', '-c', file];
  });
  return `mqtt://127.0.0.1:${port}`;
}

const untilSent = ({ api }: Gateway) =>
  eventually(async () => {
    const { channels } = await api('GET', '/api/channels');
    expect(channels.map(({ delivery }: any) => delivery.waiting)).toEqual([0, 0]);
  });

test('states and unsent notifications survive kill -9, and a repeat has the same id', async () => {
  const folder = tempFolder();
  const first = await startWith(folder);
  const { hook, smtp, mailed } = await setUp(first);
  [hook.status, smtp.isRefusing] = [0, true];
  await tell(first, 'door', 'OPEN');
  await tell(first, 'tank/1', '9');
  await eventually(() => expect(hook.requests).not.toEqual([]));
  const before = await first.api('GET', '/api/alerts/open');
  expect(before.states).toMatchObject([{ topic: 'door', state: 'pending' }]);
  // Acknowledged, and most likely not judged yet.
  await tell(first, 'tank/2', '9');
  await first.stop('SIGKILL');

  [hook.status, smtp.isRefusing] = [200, false];
  const second = await startWith(folder);
  expect((await second.api('GET', '/api/alerts/open')).states).toEqual(before.states);
  await tell(second, 'tank/1', '8');
  await tell(second, 'tank/2', '1');
  const told = ['tank/1 firing', 'tank/2 firing', 'tank/2 resolved'];
  await eventually(() => expect(hook.told()).toEqual(told));
  expect(hook.notices()[0]).toEqual(JSON.parse(hook.requests[0].body));
  await untilSent(second);
  expect(mailed().sort()).toEqual(['Firing: tank/1', 'Firing: tank/2', 'Resolved: tank/2']);
  expect((await second.api('GET', '/api/events?type=alert')).events).toHaveLength(3);
});

describe.runIf(hasPostgres && has('mosquitto'))('two gateways on PostgreSQL', () => {
  let postgres: any;
  beforeAll(async () => void (postgres = await startPostgres()), 90_000);
  afterAll(() => postgres?.stop());

  test('one sends, and the other takes over what is unsent when that is killed', async () => {
    const flags = ['--db', await postgres.createDatabase(), '--broker', await startBroker()];
    const first = await startWith(tempFolder(), flags);
    const { hook, smtp, mailed } = await setUp(first);
    // This gives the first gateway the job of sending.
    await tell(first, 'tank/0', '9');
    await eventually(() => expect(hook.told()).toHaveLength(1));
    const second = await startWith(tempFolder(), flags);
    const topics = Array.from({ length: 20 }, (_, index) => `tank/${index}`);
    for (const [index, topic] of topics.entries())
      await tell(index % 2 ? first : second, topic, '9');
    const firing = topics.map((topic) => `${topic} firing`).sort();
    await eventually(() => expect(hook.told().sort()).toEqual(firing));
    await untilSent(second);
    expect([hook.told().length, mailed().length]).toEqual([20, 20]);

    [hook.status, smtp.isRefusing] = [503, true];
    await tell(second, 'tank/3', '1');
    await eventually(() => expect(hook.requests.length).toBeGreaterThan(20));
    await first.stop('SIGKILL');
    const { delivery } = await second.api('GET', '/api/channels/hook');
    expect(delivery.waiting).toBe(1);
    [hook.status, smtp.isRefusing] = [200, false];
    await eventually(() => expect(hook.told().slice(20)).toEqual(['tank/3 resolved']));
    // The second judges too now, from the states that the first has left. The broker keeps what it
    // hands to the dead one, so the messages are repeated, as a device does.
    await eventually(async () => {
      await tell(second, 'tank/4', '9');
      await tell(second, 'tank/5', '1');
      expect(hook.told().slice(20)).toEqual(['tank/3 resolved', 'tank/5 resolved']);
    });
    await untilSent(second);
    expect(mailed().slice(20)).toEqual(['Resolved: tank/3', 'Resolved: tank/5']);
  });
});
