import { type Logger } from '@ferrule/base';
import { openDatabase } from '@ferrule/db';
import {
  openSignIn,
  sqlSessionStore,
  type SessionStore,
  type SignIn,
} from '@ferrule/session';
import type { Storage } from '../storage/open-storage.js';

interface OpenStore {
  store?: SessionStore;
  close(): unknown;
}

/** The admin's sign-in. Its sessions are in the gateway's database, unless a URL says otherwise. */
export async function openAdminSignIn(
  { writes }: Storage,
  sessionsUrl: string | undefined,
  _log: Logger,
): Promise<{ signIn: SignIn; close(): unknown }> {
  const { close, ...store } = await openStore(sessionsUrl);
  try {
    return { signIn: await openSignIn({ db: writes, ...store }), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function openStore(url: string | undefined): Promise<OpenStore> {
  if (url === undefined) return { close: () => {} };
  const db = await openDatabase(url);
  return { store: sqlSessionStore(db), close: () => db.close() };
}
