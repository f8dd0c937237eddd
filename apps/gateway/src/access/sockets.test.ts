import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { start } from '../gateway.fixture.js';

test('closes the live socket of a user or token that loses rights, and no other', async () => {
  const { send, publish, addUser, addToken, watch } = await start();
  const open = async ({ headers }: { headers: object }) => {
    const view = await watch('?topic=plant/%23', headers);
    onTestFinished(() => view.socket.terminate());
    return { ...view, closed: once(view.socket, 'close').then(([code]) => code) };
  };
  const kept = await open(await addUser('kept', 'viewer', ['plant/#']));
  await send('PATCH', '/api/users/kept', { role: 'operator', topics: ['#'] });

  const changes = [
    ['PATCH', { topics: ['plant/1'] }],
    ['PATCH', { role: 'viewer' }],
    ['DELETE', undefined],
  ] as const;
  for (const [index, [method, change]] of changes.entries()) {
    const user = await addUser(`user ${index}`, 'operator', ['plant/#']);
    const views = [
      await open(user),
      await open(await addToken({ name: `${index}` }, user.headers)),
    ];
    await send(method, `/api/users/${user.name}`, change);
    expect(await Promise.all(views.map(({ closed }) => closed))).toEqual([1008, 1008]);
  }

  const ann = await addUser('ann', 'viewer');
  const [ofAnn, ofToken] = [
    await open(ann),
    await open(await addToken({ name: 'a' }, ann.headers)),
  ];
  await send('PATCH', '/api/users/ann', { password: null });
  expect(await ofAnn.closed).toBe(1008);
  await publish('plant/1', 'a token outlives a password');
  expect(await ofToken.next()).toMatchObject({ topic: 'plant/1' });
  await send('DELETE', '/api/tokens/a');
  expect(await ofToken.closed).toBe(1008);

  const end = Date.now() + 3_600_000;
  const expiring = await open(
    await addToken({ name: 'b', expiresAt: new Date(end).toISOString() }),
  );
  const now = vi.spyOn(Date, 'now').mockReturnValue(end);
  onTestFinished(() => now.mockRestore());
  expect(await expiring.closed).toBe(1008);
  now.mockRestore();

  await publish('plant/2', 'last');
  expect([await kept.next(), await kept.next()]).toMatchObject([
    { topic: 'plant/1' },
    { topic: 'plant/2' },
  ]);
});
