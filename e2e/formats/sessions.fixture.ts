import { openDatabase } from '@ferrule/db';
import { HttpServer } from '@ferrule/http';
import {
  cookieSessionStore,
  openSignIn,
  redisSessionStore,
  Sessions,
  sqlSessionStore,
} from '@ferrule/session';
import { createClient } from 'redis';
import { expect } from 'vitest';
import { basic, CHOSEN_PASSWORD, cookieOf, TEXT, type Format } from './format.fixture.js';

const VALUES = { user: TEXT, basket: [{ id: 7, note: null, price: 0.1 }], isKnown: true };
const WEEK_MS = 7 * 86_400_000;

/** Without a URL, the session is in its encrypted cookie. */
async function openStore(url: string) {
  if (url === '') return { store: cookieSessionStore(), close() {} };
  if (url.startsWith('redis:')) {
    const client = await createClient({ url }).connect();
    return { store: redisSessionStore(client), close: () => client.close() };
  }
  const db = await openDatabase(url);
  return { store: sqlSessionStore(db), close: () => db.close() };
}

async function openSite(url: string) {
  const { store, close } = await openStore(url);
  const sessions = new Sessions<any>({ store, secret: 'the secret of these stores' });
  const web = new HttpServer().use(sessions.csrf()).post('/', async (request) => {
    const session = await sessions.open(request);
    if (session.isNew) session.setExpiry({ expiry: 'fixed', maxAgeMs: WEEK_MS });
    for (const [name, value] of Object.entries(await request.json<any>())) session.set(name, value);
    const values = Object.fromEntries([...session.names()].map((n) => [n, session.get(n)]));
    await session.save();
    const { id, createdAt, expiresAt, csrfToken } = session;
    return { values, id, createdAt, expiresAt, csrfToken };
  });
  return {
    post: (values: object, headers = {}) =>
      web.fetch('/', { method: 'POST', headers, body: JSON.stringify(values) }),
    [Symbol.asyncDispose]: async () => void (await sessions.close().then(close)),
  };
}

export const sessions: Format = {
  name: 'sessions',
  engines: ['files', 'sqlite', 'postgresql', 'mysql', 'redis'],

  async write({ url }) {
    await using site = await openSite(url);
    const response = await site.post(VALUES);
    const { id, createdAt, expiresAt, csrfToken } = (await response.json()) as any;
    return { cookie: cookieOf(response), id, createdAt, expiresAt, csrfToken };
  },

  async check({ url }, { cookie, id, createdAt, expiresAt, csrfToken }) {
    await using site = await openSite(url);
    const response = await site.post({ added: 1 }, { cookie, 'x-csrf-token': csrfToken });
    const values = { ...VALUES, added: 1 };
    expect(await response.json()).toMatchObject({ values, id, createdAt, expiresAt });
  },
};

async function openGuardedSite(url: string) {
  const db = await openDatabase(url);
  const signIn = await openSignIn({ db });
  const web = new HttpServer().use(signIn.guard()).post('/me', (request) => signIn.userOf(request));
  signIn.addRoutes(web);
  const close = () => signIn.sessions.close().then(() => db.close());
  return { users: signIn.users, web, [Symbol.asyncDispose]: close };
}

export const signIn: Format = {
  name: 'sign-in',
  engines: ['sqlite', 'postgresql', 'mysql'],

  async write({ url }) {
    await using site = await openGuardedSite(url);
    const { generated } = (await site.users.ensureAdmin({ mode: 'owner.admin' })) as any;
    const { id } = await site.users.create({
      ...{ name: 'Zoë', password: CHOSEN_PASSWORD, mode: 'owner', displayName: TEXT },
    });
    const response = await site.web.fetch('/api/login', {
      method: 'POST',
      body: new URLSearchParams({ user: 'Zoë', password: CHOSEN_PASSWORD }),
    });
    const { csrfToken } = (await response.json()) as any;
    return { adminPassword: generated, id, cookie: cookieOf(response), csrfToken };
  },

  async check({ url }, { adminPassword, id, cookie, csrfToken }) {
    await using site = await openGuardedSite(url);
    const whoIs = async (headers: Record<string, string>) =>
      (await site.web.fetch('/me', { method: 'POST', headers })).json();
    const zoe = { id, name: 'Zoë', mode: 'owner', displayName: TEXT };
    expect(await whoIs({ cookie, 'x-csrf-token': csrfToken })).toMatchObject(zoe);
    expect(await whoIs(basic('Zoë', CHOSEN_PASSWORD))).toMatchObject(zoe);
    expect(await whoIs(basic('admin', adminPassword))).toMatchObject({ mode: 'owner.admin' });
    await site.users.create({ name: 'new' });
    const names = (await site.users.list()).map(({ name }) => name);
    expect(names.sort()).toEqual(['Zoë', 'admin', 'new']);
  },
};
