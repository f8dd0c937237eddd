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
