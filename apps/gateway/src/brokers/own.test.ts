import { join } from 'node:path';
import { openDatabase } from '@ferrule/db';
import { expect, onTestFinished, test } from 'vitest';
import { start, tempFolder } from '../gateway.fixture.js';

test('only a message that enters the history ends a failure in /healthz', async () => {
  const noStore = ['camera/+', 'gateway/#'];
  const { publish, request, dataDir } = await start(tempFolder(), { noStore });
  const db = await openDatabase(`sqlite:${encodeURIComponent(join(dataDir, 'gateway.db'))}`);
  onTestFinished(() => db.close());
  const isTaken = async (topic: string) => (await publish(topic, '1', { qos: 1, retain: true })).ok;
  const health = async () => (await request('/healthz')).status;

  await db.run('alter table messages rename to away');
  expect(await isTaken('room/1')).toBe(false);
  expect(await isTaken('camera/1')).toBe(true);
  expect(await health()).toBe(503);

  await db.run('alter table away rename to messages');
  expect(await isTaken('room/1')).toBe(true);
  expect(await health()).toBe(200);
});

test('a failure at COMMIT stays in /healthz, although a commit without history follows', async () => {
  const { publish, request, send, dataDir } = await start(tempFolder(), { noStore: ['gateway/#'] });
  const db = await openDatabase(`sqlite:${encodeURIComponent(join(dataDir, 'gateway.db'))}`);
  onTestFinished(() => db.close());
  const isTaken = async () => (await publish('room/1', '1', { qos: 1, retain: true })).ok;
  const health = async () => (await request('/healthz')).status;

  // A deferred key lets every statement pass.
  await db.exec(`create table strays (id references topics deferrable initially deferred);
    create trigger stray after insert on messages begin insert into strays values (-1); end`);
  expect(await isTaken()).toBe(false);
  // This waits for the retry of the broker's own state, which has no message.
  expect((await send('DELETE', '/api/topics?topic=other')).status).toBe(200);
  expect(await health()).toBe(503);

  await db.exec('drop trigger stray');
  expect([await isTaken(), await health()]).toEqual([true, 200]);
});
