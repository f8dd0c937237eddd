import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../tools/fuzz/index.js';
import { secret, startApp } from './app.fixture.js';
import { cookieSessionStore, memorySessionStore } from './index.js';
import { Tokens } from './tokens.js';

propertyTest('a cookie opens as it was made, and in no changed form', (check) => {
  const [tokens, others] = [new Tokens(secret, 'a'), new Tokens(secret, 'b')];
  const data = fc.option(fc.string({ unit: 'grapheme' }), { nil: undefined, freq: 2 });
  const insert = fc.string({ unit: fc.constantFrom(...'AQ1e.-_+/= \né'), maxLength: 2 });
  const property = fc.property(data, fc.nat(), fc.nat(3), insert, (data, place, cut, insert) => {
    const identity = tokens.newIdentity();
    const cookie =
      data === undefined ? tokens.signedCookie(identity) : tokens.sealedCookie(identity, data);
    expect(tokens.openCookie(cookie)).toEqual({ identity, data, hasOldSecret: false });
    if (data !== undefined) expect(cookie).toHaveLength(tokens.sealedLength(data));
    const at = cookie.length - (place % (cookie.length + 1));
    const changed = [cookie.slice(0, at) + insert + cookie.slice(at + cut), cookie.slice(0, at)];
    for (const each of changed)
      if (each !== cookie) expect(tokens.openCookie(each)).toBeUndefined();
    expect(others.openCookie(cookie)).toBeUndefined();
  });
  return check(property, { runs: 500 });
});

propertyTest('over any run of requests, a session holds what a map would', async (check) => {
  const apps = [await startApp(memorySessionStore()), await startApp(cookieSessionStore())];
  const change = fc.tuple(
    fc.constantFrom('set', 'set', 'set', 'delete', 'clear', 'regenerate', 'invalidate'),
    fc.constantFrom('a', '1', '__proto__', 'values'),
    fc.oneof(fc.string({ unit: 'binary' }), fc.integer(), fc.constant({ b: [null] })),
  );
  const requests = fc.array(fc.array(change, { maxLength: 4 }), { maxLength: 4 });
  const property = fc.asyncProperty(fc.nat(1), requests, async (app, requests) => {
    const model = new Map();
    let cookie = '';
    for (const changes of [...requests, []]) {
      const expected = JSON.stringify([...model].sort());
      const reply = await apps[app]!.visit(cookie, (session: any) => {
        const held = session.names().map((name) => [name, session.get(name)]);
        for (const [method, name, value] of changes) {
          session[method](...(method === 'set' || method === 'delete' ? [name, value] : []));
          if (method !== 'regenerate')
            model[method === 'invalidate' ? 'clear' : method](name, value);
        }
        return held.sort();
      });
      expect(reply.text).toBe(expected);
      cookie = reply.cookie;
    }
  });
  return check(property, { runs: 40 });
});
