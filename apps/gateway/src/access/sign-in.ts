import { FerruleError, type Logger } from '@ferrule/base';
import { openDatabase } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import {
  openSignIn,
  redisSessionStore,
  sqlSessionStore,
  type SessionStore,
  type SignIn,
} from '@ferrule/session';
import { Url } from '@ferrule/url';
import type { Storage } from '../storage/open-storage.js';

interface OpenStore {
  store?: SessionStore;
  close(): unknown;
}

const REDIS_START_MS = 5000;
const REDIS_RETRY_MS = 500;

/** The users' sign-in. Its sessions are in the gateway's database, unless a URL says otherwise. */
export async function openAdminSignIn(
  { writes }: Storage,
  sessionsUrl: string | undefined,
  log: Logger,
  basePath = '',
): Promise<{ signIn: SignIn; close(): unknown }> {
  const { close, ...store } = await openStore(sessionsUrl, log);
  try {
    const signIn = await openSignIn({ db: writes, log, cookiePath: basePath || '/', ...store });
    return { signIn, close: () => signIn.sessions.close().then(close) };
  } catch (error) {
    await close();
    throw error;
  }
}

async function openStore(url: string | undefined, log: Logger): Promise<OpenStore> {
  if (url === undefined) return { close: () => {} };
  if (/^rediss?:/i.test(url)) return openRedis(url, log);
  const db = await openDatabase(url);
  return { store: sqlSessionStore(db), close: () => db.close() };
}

async function openRedis(url: string, log: Logger): Promise<OpenStore> {
  const { createClient } = await import('redis').catch((cause: unknown) => {
    const message = 'Sessions in Redis need its client. Run: npm install redis';
    throw new FerruleError('GATEWAY_SESSIONS', message, { cause });
  });
  let state: 'starting' | 'ready' | 'away' = 'starting';
  checkRedisUrl(url);
  const client = createClient({
    url,
    // While Redis is away a request fails at once, where it would otherwise wait without a limit.
    disableOfflineQueue: true,
    socket: {
      reconnectStrategy: () => state !== 'starting' && REDIS_RETRY_MS,
    },
  });
  client.on('ready', () => (state = 'ready'));
  client.on('error', (err: unknown) => {
    if (state !== 'ready') return;
    state = 'away';
    log.warn({ err }, 'lost the connection to Redis');
  });
  // The client's own limit ends with the dial, before the server has said anything.
  let silence: string | undefined;
  const timer = setTimeout(() => {
    silence = `it did not answer within ${REDIS_START_MS} ms`;
    client.destroy();
  }, REDIS_START_MS);
  try {
    await client.connect();
  } catch (cause) {
    const reason = silence ?? (cause as Error).message;
    const message = `Cannot use ${Url.parse(url).redacted} for sessions: ${reason}.`;
    throw new FerruleError('GATEWAY_SESSIONS', message, { cause });
  } finally {
    clearTimeout(timer);
  }
  const sendCommand = (command: string[]): Promise<unknown> =>
    client.sendCommand(command).catch((cause: unknown) => {
      const message = 'The store of the sessions is away. Try again.';
      throw new HttpError(503, message, { code: 'GATEWAY_SESSIONS', cause });
    });
  return { store: redisSessionStore({ sendCommand }), close: () => client.destroy() };
}

// The client's own errors name no cause, and carry the password.
function checkRedisUrl(text: string): void {
  const url = Url.parse(text);
  if (URL.canParse(text) && /^\/?\d*$/.test(url.path) && url.fragment === undefined) return;
  const message =
    'Write the URL for sessions as redis://user:password@host:port/NUMBER, and escape # in a password as %23.';
  throw new FerruleError('GATEWAY_SESSIONS', message);
}
