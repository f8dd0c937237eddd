import { expect, test } from 'vitest';
import { Backlog } from './backlog.js';

test('one account cannot fill it, all together can, and room comes back', async () => {
  const backlog = new Backlog();
  const body = Buffer.allocUnsafe(16_000_000);
  let release!: () => void;
  const stored = new Promise<void>((resolve) => (release = resolve));
  const hold = (account: string) =>
    backlog.hold(account, body, () => stored).catch(({ status }) => status);
  const outcomes = [...'aaaaabbbbccccdddde'].map(hold);
  release();
  const refused = (await Promise.all(outcomes)).flatMap((status, index) => (status ? [index] : []));
  expect(refused).toEqual([4, 17]);
  expect(await hold('a')).toBeUndefined();
});
