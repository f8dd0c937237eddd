// What version 1 wrote. It must open in every later release, so none of this may change.
import { openDatabase } from '@ferrule/db';
import { expect, onTestFinished, test } from 'vitest';
import { HOUR, startApp, stopDate } from './app.fixture.js';
import { cookieSessionStore, sqlSessionStore, verifyPassword } from './index.js';

const WRITTEN_AT = 1_800_000_000_000;

async function expectAnn(store: unknown, cookie: string, token: string) {
  const pass = stopDate();
  pass(WRITTEN_AT + HOUR - Date.now());
  const { visit } = await startApp(store);
  const { text } = await visit(cookie, (session) => [
    session.get('user'),
    +session.expiresAt,
    session.csrfToken,
  ]);
  expect(JSON.parse(text)).toEqual(['ann', WRITTEN_AT + 24 * HOUR, token]);
}

test('a session in a cookie of version 1 opens', () =>
  expectAnn(
    cookieSessionStore(),
    'session=e1.Rl5wAka5aZdinjA5DuTaisLUxUJo8npjiO20A20F66QfwB_FJRVUOj1Q6xy_WjY1-uJJ3DdSoL0UC3f1dHByqTFR4ehgTX0DvWIZyPa7xSge-_zB0jx_iGfkCuUhDBoTHPGIF3p-IDaR1nAYmsbJSWJL_D6ICmklVQOZzcpWKgA1kbLtlh4mNPsZlpF-9rjiJPyXKukhSCdBNKdj7IXu67IIVlTDK4Jr5enfGI3LOWJrH_esArVk1z4R17vrfyj13eQ-M92PqHE1XUaia9ZGAsgUIBUO4NP8PVJgpCAvyK2pFR501o99AlKsIEBgtAucZAENrxY',
    '50ebtupezX3bXXo1pdZ_yz3j7xORPFP-OMpBFG_FpMk',
  ));

test('a session in a table of version 1 opens', async () => {
  const db = await openDatabase('sqlite::memory:');
  onTestFinished(() => db.close());
  await db.migrate('ferrule/sessions', [
    `create table ferrule_sessions (id varchar(64) primary key, scope_hash varchar(64) not null,
       revision bigint not null, expires_at bigint not null, data text not null);
     create index ferrule_sessions_by_expiry on ferrule_sessions (scope_hash, expires_at);
     insert into ferrule_sessions values (
       '2dcc4620ae3ee68dae4c94f767519f1adec015148080c8ef6a9942b9a580c0e9',
       '3f3af1ecebbd1410ab417ec0d27bbfcb5d340e177ae159b59fc8626c2dfd9175', 1, 1800086400000,
       '{"version":1,"createdAt":1800000000000,"accessedAt":1800000000000,"expiresAt":1800086400000,
         "ownExpiry":{"expiry":"fixed","since":1800000000000},"hasToken":true,"values":{"user":"ann"}}')`,
  ]);
  await expectAnn(
    sqlSessionStore(db),
    'session=1.k3ajlczDNxuxpNE_7YRJ9-VVnqBr41IE.GyUR8U5teh4jsuJfB4TUZbqVrljzm7HQQnQMvHtVjvw',
    '77RCMVMfdn6Ut6nHXM9S77LHx3WeHhOsz5RzysjTAfc',
  );
});

test.each([
  ['café', 'scrypt$32768$8$1$5b5pT5Pxkn87ixY-B64rmg$okCMT4GkN7dyItzpmeJB33woylPLZLqulWSxBtGizoQ'],
  ['abc', 'sha256$FXjq7g2YNUbu10iinFAjUg$acbEJRAGOfSd4VTzbhyYqePZTvzjISSl7WZg1lKC3tg'],
])('the stored hash of %s still matches', async (password, hash) => {
  expect(await verifyPassword(password, hash)).toBe(true);
});
