import { openDatabase } from '@ferrule/db';
import { HttpServer } from '@ferrule/http';
import {
  cookieSessionStore,
  memorySessionStore,
  mixedSessionStore,
  openSignIn,
  Sessions,
  verifyPassword,
} from '@ferrule/session';
import { KIB, MIB, padded, settle, times } from '../inputs.fixture.js';

/** Gives a function that runs work in a request with a session. */
function serve(own, options = {}) {
  const secret = 'a secret of some length';
  const sessions = own(new Sessions({ store: memorySessionStore(), secret, ...options }));
  return async (work, cookie = '') => {
    let result;
    const web = new HttpServer().get('/', async (request) => {
      const session = await sessions.open(request);
      try {
        result = work(session);
      } catch (error) {
        result = error.code;
      }
    });
    const { headers } = await web.fetch('/', { headers: { cookie } });
    return { result, cookie: headers.get('set-cookie')?.split(';')[0] };
  };
}

async function signingIn(own) {
  const signIn = await openSignIn({ db: own(await openDatabase('sqlite::memory:')) });
  own(signIn.sessions);
  const { password } = await signIn.users.create({ name: 'ann' });
  const web = new HttpServer();
  signIn.addRoutes(web);
  const headers = { 'content-type': 'application/json' };
  const post = async (body) =>
    (await web.fetch('/api/login', { method: 'POST', headers, body })).status;
  return { signIn, users: signIn.users, post, right: JSON.stringify({ user: 'ann', password }) };
}

const failures = (name, limit, userOf) => ({
  name,
  limit: limit - 1,
  within: 200,
  past: 429,
  async attempt(count, { own }) {
    const { post, right } = await signingIn(own);
    for (let i = 0; i < count; i++)
      await post(JSON.stringify({ user: userOf(i), password: 'wrong' }));
    return post(right);
  },
});

export default [
  {
    name: 'maxSessionBytes',
    limit: MIB,
    past: 'SESSION_TOO_LARGE',
    async attempt(size, { own }) {
      const visit = serve(own);
      const around = 'a""'.length;
      const { result, cookie } = await visit((s) => void s.set('a', 'a'.repeat(size - around)));
      return result ?? (await visit((s) => s.get('a').length + around, cookie)).result;
    },
  },
  {
    name: 'a session that is nearly full of small values',
    limit: 50_000,
    async attempt(count, { own }) {
      const visit = serve(own);
      const { cookie } = await visit((s) => times(count, (i) => s.set(`v${i}`, i)));
      return (await visit((s) => [...s.names()].length, cookie)).result;
    },
  },
  {
    name: 'maxBytes of the memory store, in mebibytes',
    limit: 256,
    lowered: 16,
    within: 'kept',
    past: 'ended',
    async attempt(count, { own, option }) {
      const visit = serve(own, { store: memorySessionStore({ maxBytes: option && option * MIB }) });
      const fill = (session) => session.set('a', 'a'.repeat(MIB - 2 * KIB));
      const { cookie } = await visit(fill);
      for (let i = 1; i < count; i++) await visit(fill);
      return (await visit((s) => (s.isNew ? 'ended' : 'kept'), cookie)).result;
    },
  },
  {
    name: 'a cookie with the session in it, in hundreds of bytes of values',
    limit: 28,
    past: 'SESSION_COOKIE_TOO_LARGE',
    async attempt(count, { own }) {
      const visit = serve(own, { store: cookieSessionStore() });
      const { result, cookie } = await visit((s) => void s.set('a', 'a'.repeat(100 * count)));
      return result ?? (await visit((s) => s.get('a').length / 100, cookie)).result;
    },
  },
  {
    name: 'maxCookieBytes of the mixed store',
    // No cookie has exactly 2 KiB, as base64 skips every fourth length.
    limit: 2 * KIB - 1,
    within: 'in the cookie',
    past: 'on the server',
    async attempt(size, { own }) {
      const lengthIn = async (store, count) => {
        const { cookie } = await serve(own, { store })((s) => s.set('a', 'a'.repeat(count)));
        return cookie.length - 'session='.length;
      };
      // Base64 makes four characters of three.
      let count = Math.floor(((size - (await lengthIn(cookieSessionStore(), 0))) * 3) / 4) - 3;
      while ((await lengthIn(cookieSessionStore(), count)) < size) count++;
      const length = await lengthIn(mixedSessionStore(memorySessionStore()), count);
      return length === size ? 'in the cookie' : length < 100 && 'on the server';
    },
  },
  {
    name: 'password checks that wait',
    limit: 2000,
    past: 'SESSION_BUSY',
    async attempt(count) {
      const cheapHash = `scrypt$16$1$1$salt${count}$${'a'.repeat(43)}`;
      return (await Promise.all(times(count, (i) => verifyPassword(`${i}`, cheapHash)))).length;
    },
  },
  {
    name: 'sign-ins that wait, while one of another name passes',
    limit: 20_000,
    past: 'SESSION_BUSY',
    async attempt(count, { own }) {
      const { signIn } = await signingIn(own);
      const as = (user, check) => signIn.attempt({ user, address: '::1' }, check);
      const held = settle().then(() => true);
      const running = times(10, () => as('ann', () => held));
      const waiting = times(count, () => as('ann', () => true));
      const results = await Promise.allSettled([as('bob', () => true), ...running, ...waiting]);
      const refusals = results.filter(({ reason }) => reason).map(({ reason }) => reason.code);
      return refusals.join() || waiting.length;
    },
  },
  failures('maxFailures', 10, () => 'ann'),
  // Few names, since each new guess costs a scrypt.
  failures('maxFailuresPerAddress', 100, (i) => `user ${i % 11}`),
  {
    name: 'the body of a sign-in',
    limit: 64 * KIB,
    within: 200,
    past: 413,
    async attempt(size, { own }) {
      const { post, right } = await signingIn(own);
      return post(padded(size, right, '', ' '));
    },
  },
  ...[
    ['name', 256],
    ['mode', 256],
    ['displayName', 256],
    ['password', 1024],
  ].map(([field, limit]) => ({
    name: `a user's ${field}`,
    limit,
    within: 'created',
    past: 400,
    attempt: async (length, { own }) =>
      (await signingIn(own)).users.create({ name: 'bob', [field]: 'é'.repeat(length) }).then(
        () => 'created',
        (error) => error.status,
      ),
  })),
];
