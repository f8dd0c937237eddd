import { describe, expect, test } from 'vitest';
import { useEngine, type ENGINES } from '../engines.fixture.js';
import { openSignIn } from '../index.js';

export function usersSuite(engine: (typeof ENGINES)[number]) {
  describe.runIf(engine.isThere)(`users on ${engine.name}`, () => {
    const openEmpty = useEngine(engine);
    const openUsers = async () => (await openSignIn({ db: await openEmpty() })).users;

    test('are created, listed, changed and deleted', async () => {
      const users = await openUsers();
      const { password, ...ann } = await users.create({ name: 'ann', mode: 'owner' });
      expect(ann).toEqual({
        id: expect.any(String),
        name: 'ann',
        displayName: 'ann',
        mode: 'owner',
      });
      expect([await users.verify('ann', password), await users.verify('ann', 'x')]).toEqual([
        ann,
        undefined,
      ]);
      expect(await users.update('ann', { displayName: 'Ann 😀', mode: '' })).toEqual({
        ...ann,
        displayName: 'Ann 😀',
        mode: '',
      });
      expect(await users.verify('ann', password)).toBeDefined();
      await users.update('ann', { password: 'chosen' });
      expect([
        await users.verify('ann', password),
        (await users.verify('ann', 'chosen'))?.id,
      ]).toEqual([undefined, ann.id]);
      await users.delete('ann');
      expect(await users.list()).toEqual([]);
      for (const work of [
        users.delete('ann'),
        users.update('ann', {}),
        users.resetPassword('ann'),
      ].map((each) => each.catch((error) => error)))
        expect(await work).toMatchObject({ status: 404, code: 'SESSION_NO_SUCH_USER' });
    });

    test('have names that differ by case and accent, but not by how an accent is written', async () => {
      const users = await openUsers();
      for (const name of ['rené', 'rene', 'Rene', "o'; --"]) await users.create({ name });
      await expect(users.create({ name: 'rené'.normalize('NFD') })).rejects.toMatchObject({
        status: 409,
      });
      expect((await users.list()).map(({ name }) => name)).toEqual([
        "o'; --",
        'rene',
        'Rene',
        'rené',
      ]);
      expect(await users.verify('rene\0', 'x')).toBeUndefined();
    });

    test('get one admin and one secret, however many servers start at once', async () => {
      const db = await openEmpty();
      const start = async () => (await openSignIn({ db })).users.ensureAdmin({ mode: 'boss' });
      const states: any[] = await Promise.all([start(), start(), start()]);
      expect(states.map(({ password }) => password).sort()).toEqual([
        'generated',
        'unknown',
        'unknown',
      ]);
      const password = states.find(({ generated }) => generated).generated;
      const { users } = await openSignIn({ db });
      expect(await users.ensureAdmin({ password })).toEqual({ password: 'as-given' });
      expect([
        (await users.get('admin'))?.mode,
        (await db.all('select * from ferrule_sign_in')).length,
      ]).toEqual(['boss', 1]);
    });

    test('change together with what the app does alongside, or not at all', async () => {
      const db = await openEmpty();
      const { users } = await openSignIn({ db });
      await db.exec('create table roles (id varchar(36) primary key)');
      const alongside = (tx, { id }) => tx.run('insert into roles values (?)', [id]);
      const { id, password } = await users.create({ name: 'ann' }, { alongside });
      await expect(users.create({ name: 'ann' }, { alongside })).rejects.toThrow('already');
      expect(await db.all('select id from roles')).toEqual([{ id }]);

      const refusing = { alongside: () => Promise.reject(new Error('No.')) };
      await expect(users.create({ name: 'bob' }, refusing)).rejects.toThrow('No.');
      await expect(users.update('ann', { password: 'x' }, refusing)).rejects.toThrow('No.');
      await expect(users.resetPassword('ann', refusing)).rejects.toThrow('No.');
      await expect(users.delete('ann', refusing)).rejects.toThrow('No.');
      expect(await users.list()).toEqual([await users.verify('ann', password)]);
    });

    test('are refused with the name of the field that is wrong', async () => {
      const users = await openUsers();
      const cases: [any, RegExp][] = [
        [null, /an object/],
        ...[undefined, '', 7, ' a', 'a:b', 'a\nb', 'a'.repeat(257)].map((name): any => [
          { name },
          /^name/,
        ]),
        ...['', null, 7, 'a'.repeat(1025)].map((password): any => [
          { name: 'a', password },
          /^password/,
        ]),
        [{ name: 'a', mode: ['x'] }, /^mode/],
      ];
      for (const [input, message] of cases)
        await expect(users.create(input)).rejects.toThrow(message);
    });
  });
}
