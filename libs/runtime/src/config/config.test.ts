import { expect, test } from 'vitest';
import { onEveryEngine, serve } from '../app.fixture.js';

const item = (name: string, type: string, more = {}) => ({ cmd: 'item', name, type, ...more });
const manifest = (maxCount = 10) => ({
  config: {
    init: [
      item('color', 'CHOICE', { options: ['red', 'blue'], default: 1 }),
      item('on', 'BOOL'),
      item('count', 'INT', { min: 1, max: maxCount }),
      item('port', 'DWORD', { default: 80 }),
      item('offset', 'LONG64'),
      item('big', 'ULONG64'),
      item('name', 'STRING', { default: 'x' }),
      item('token', 'STRING', { password: true, default: 'first-secret' }),
      { cmd: 'mode', name: 'owner', read: true, write: false },
      { cmd: 'mode', name: 'owner.admin', read: true, write: true },
    ],
  },
});
const valuesOf = ({ items }: any) =>
  Object.fromEntries(items.map((each: any) => [each.name, each.value]));
const DEFAULTS = { color: 'blue', on: false, count: 1, port: 80, offset: 0, big: 0, name: 'x' };

onEveryEngine((open) => {
  test('items of every type are stored and announced, but a password is never sent', async () => {
    const { db, connect, close } = await serve(manifest(), { db: await open() });
    const [ann, admin] = [await connect(), await connect('admin')];
    const before = await ann.ask({ mt: 'ConfigRead', watch: true });
    expect(valuesOf(before)).toEqual(DEFAULTS);
    expect(before.items).toContainEqual({ name: 'count', type: 'INT', value: 1, min: 1, max: 10 });

    const values = {
      color: 'red',
      on: true,
      count: 10,
      port: 2 ** 32 - 1,
      offset: '-9223372036854775808',
      big: '18446744073709551615',
      name: 'é\0',
    };
    expect(
      await admin.ask({ mt: 'ConfigWrite', values: { ...values, token: 'second-secret' } }),
    ).toEqual({ mt: 'ConfigWriteResult' });
    const [update] = await ann.unasked();
    expect([update.mt, valuesOf(update)]).toEqual(['ConfigUpdate', values]);
    expect(update.items.at(-1)).toEqual({
      name: 'token',
      type: 'STRING',
      password: true,
      isSet: true,
    });
    expect(JSON.stringify([before, update])).not.toContain('secret');

    await close();
    const narrower = await serve(manifest(5), { db });
    expect(valuesOf(await (await narrower.connect()).ask({ mt: 'ConfigRead' }))).toEqual({
      ...values,
      count: 1,
    });
    expect(narrower.logged).toMatchObject([{ item: 'count' }]);
  });
});

test('a write with one wrong value, or from the wrong mode, changes nothing', async () => {
  const { connect } = await serve(manifest());
  const [ann, guest, admin] = [
    await connect(),
    await connect('guest', 'guest'),
    await connect('admin'),
  ];
  for (const wrong of [
    { color: 'green' },
    { on: 1 },
    { count: 0 },
    { count: 11 },
    { port: -1 },
    { big: 2 ** 60 },
    { token: 5 },
    { other: 1 },
  ]) {
    expect(await admin.ask({ mt: 'ConfigWrite', values: { name: 'y', ...wrong } })).toMatchObject({
      code: 'APP_INVALID_CONFIG',
      error: expect.stringContaining(`"${Object.keys(wrong)[0]}"`),
    });
  }
  expect(await ann.ask({ mt: 'ConfigWrite', values: { name: 'y' } })).toMatchObject({
    code: 'APP_FORBIDDEN',
  });
  expect(await guest.ask({ mt: 'ConfigRead', watch: true })).toMatchObject({
    code: 'APP_FORBIDDEN',
  });
  expect(valuesOf(await ann.ask({ mt: 'ConfigRead' }))).toEqual(DEFAULTS);
  await admin.ask({ mt: 'ConfigWrite', values: { name: 'y' } });
  expect(await guest.unasked()).toEqual([]);
});
