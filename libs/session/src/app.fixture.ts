import { once } from 'node:events';
import { HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { upgrade } from '@ferrule/websocket';
import { onTestFinished, vi } from 'vitest';
import Client from 'ws';
import { Sessions, type Session } from './index.js';

export const secret = 'a secret of some length';
export const HOUR = 3_600_000;

type Action = (session: Session<any>, response: any, request: any) => unknown;

/** An app whose routes run whatever a test hands them. */
export async function startApp(store: any, { csrf, http, ...options }: any = {}) {
  const sessions = new Sessions<any>({ store, secret, ...options });
  const actions: Action[] = [];
  const failures: any[] = [];
  const events: string[] = [];
  sessions.onCreate(() => events.push('create'));
  sessions.onEnd(({ reason }) => events.push(reason));
  sessions.onSet(({ name, value }) => events.push(`set ${name} ${value}`));
  sessions.onDelete(({ name, value }) => events.push(`delete ${name} ${value}`));
  const note = ({ err }: any) => failures.push(err);
  const log: any = { debug() {}, info() {}, warn: note, error: note, child: () => log };
  let onSocket = (_: Session<any>) => {};
  const web = new HttpServer({ log, ...http })
    .use(sessions.csrf(csrf))
    .get(
      '/socket',
      upgrade(async (_, request) => onSocket(await sessions.open(request))),
    )
    .all('/:n', async (request, response) =>
      actions[Number(request.params.n)]!(await sessions.open(request), response, request),
    );
  const server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  onTestFinished(() => server.close({ graceMs: 0 }));

  /** Runs an action in a request that carries the cookie. */
  const visit = async (cookie: string, action: Action, init: any = {}) => {
    const url = `http://127.0.0.1:${server.port}/${actions.push(action) - 1}`;
    const reply = await fetch(url, { ...init, headers: { cookie, ...init.headers } });
    const { status, headers } = reply;
    const header = headers.get('set-cookie');
    return {
      status,
      headers,
      header,
      text: await reply.text(),
      cookie: header?.split(';')[0] ?? cookie,
    };
  };
  const signIn = async () => (await visit('', (session) => session.set('user', 'ann'))).cookie;
  const read = async (cookie: string, name = 'user') =>
    (await visit(cookie, (session) => session.get(name))).text;
  /** Gives the session as the socket's handler has it, and the socket's close code to come. */
  const connect = async (cookie: string) => {
    const opened = new Promise<Session<any>>((resolve) => (onSocket = resolve));
    const socket = new Client(`ws://127.0.0.1:${server.port}/socket`, { headers: { cookie } });
    const closed = once(socket, 'close').then(([code]) => code);
    return { session: await opened, closed };
  };
  return { sessions, visit, signIn, read, connect, events, failures };
}

/** Stops the date, and gives a way to move it. Timers stay real. */
export function stopDate() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  return (ms: number) => void vi.setSystemTime(Date.now() + ms);
}
