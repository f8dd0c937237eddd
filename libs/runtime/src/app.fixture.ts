import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { openDatabase } from '@ferrule/db';
import { listen } from '@ferrule/net';
// As built, since the build adds the browser's files.
import { openApp } from '@ferrule/runtime';
import { connectWebSocket } from '@ferrule/websocket';
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest';
import { hasPostgres, startPostgres } from '../../../tools/peers/index.js';

export const column = (name: string, type: string) => ({ cmd: 'column', name, type });
export const ID = column('id', 'BIGSERIAL PRIMARY KEY NOT NULL');
export const table = (name: string, ...init: object[]) => ({ cmd: 'table', name, init });
export const statement = (
  name: string,
  query: string,
  types: Record<string, string> = {},
  more = {},
) => ({
  cmd: 'statement',
  name,
  query,
  args: Object.fromEntries(Object.entries(types).map(([key, type]) => [key, { type }])),
  ...more,
});
export const database = (...init: object[]) => ({ database: { init } });

export function folderWith(files: Record<string, string | Buffer | object>) {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(folder, name), isRaw ? content : JSON.stringify(content, null, 2));
  }
  return folder;
}

export async function newDatabase(url = 'sqlite::memory:') {
  const db = await openDatabase(url);
  onTestFinished(() => db.close());
  return db;
}

export function onEveryEngine(suite: (open: () => ReturnType<typeof newDatabase>) => void) {
  describe('on SQLite', () => suite(() => newDatabase(`sqlite:${folderWith({})}/app.db`)));
  describe.skipIf(!hasPostgres)('on PostgreSQL', () => {
    let server;
    beforeAll(async () => void (server = await startPostgres()));
    afterAll(() => server.stop());
    suite(async () => newDatabase(await server.createDatabase()));
  });
}

/** Serves a path, or a manifest with further files. Generated passwords are quick to check. */
export async function serve(source: string | object, { files = {}, ...options }: any = {}) {
  const db = options.db ?? (await newDatabase());
  const path =
    typeof source === 'string' ? source : folderWith({ 'config.json': source, ...files });
  const logged: any[] = [];
  const note = (fields: any, message?: string) => logged.push({ ...fields, message });
  const log = { debug() {}, info: note, warn: note, error: note, child: () => log };
  const app = await openApp(path, { log, ...options, db });
  const server = await listen('tcp://127.0.0.1:0', { protocols: [app] });
  const close = async () => {
    await server.close();
    await app.close();
  };
  onTestFinished(close);
  const url = `http://127.0.0.1:${server.port}/`;

  const headersOf = async (name: string, mode = 'owner') => {
    const password = (await app.users.get(name))
      ? await app.users.resetPassword(name)
      : (await app.users.create({ name, mode, displayName: `Dr ${name}` })).password;
    return { authorization: `Basic ${btoa(`${name}:${password}`)}` };
  };
  const connect = async (name = 'ann', mode?: string) =>
    connectTo(url, await headersOf(name, mode));
  return { app, db, url, path, logged, close, headersOf, connect };
}

export async function connectTo(url: string, headers: Record<string, string>) {
  const socket = await connectWebSocket(url.replace('http', 'ws'), { headers });
  const messages = socket[Symbol.asyncIterator]();
  const next = async () => JSON.parse(String((await messages.next()).value));
  /** Everything that arrives up to the result, which comes last. */
  const exchange = async (message: any) => {
    socket.send(JSON.stringify(message));
    const received = [await next()];
    while (received.at(-1).mt !== `${message.mt}Result`) received.push(await next());
    return received;
  };
  const ask = async (message: object) => (await exchange(message)).at(-1);
  return {
    socket,
    next,
    exchange,
    ask,
    insert: (name: string, args?: object) => ask({ mt: 'SqlInsert', statement: name, args }),
    exec: (name: string, args?: object) => ask({ mt: 'SqlExec', statement: name, args }),
    async rows(name: string, args?: object) {
      const received = await exchange({ mt: 'SqlExec', statement: name, args });
      if (received.at(-1).error) throw new Error(received.at(-1).error);
      return received.slice(0, -1).map((row) => (delete row.mt, delete row.statement, row));
    },
    /** What has come unasked. */
    unasked: async () => (await exchange({ mt: 'Ping' })).slice(0, -1),
  };
}
