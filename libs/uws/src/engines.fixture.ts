import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { HttpServer } from '@ferrule/http';
import { contextOf } from '@ferrule/http/internal';
import { listen } from '@ferrule/net';
import { onTestFinished } from 'vitest';
import { fetchOver, http2Session } from '../../http/src/server/http2/peer.fixture.js';
import { listenUws } from './index.js';

export function hasNative() {
  return listenUws('tcp://127.0.0.1:0', { protocols: [new HttpServer()] }).then(
    (server) => server.close().then(() => true),
    (error) => error.code !== 'UWS_NOT_AVAILABLE',
  );
}

/** Each engine's way to listen. The native one is skipped where its package does not load. */
export const ENGINES = [
  { name: 'the chain', listen, isSkipped: false, version: '1.1' },
  { name: 'uWebSockets.js', listen: listenUws, isSkipped: !(await hasNative()), version: '1.1' },
];

/** With HTTP/2 on, `fetch` speaks that, and `raw` shows that HTTP/1.1 is served beside it. */
export const HTTP_ENGINES = [...ENGINES, { ...ENGINES[0]!, name: 'HTTP/2', version: '2' }];

export const serverOn = (engine: (typeof ENGINES)[number]) => async (web: HttpServer) => {
  // The suites make their servers without knowing of the engine.
  if (engine.version === '2') contextOf(web).options.http2 = true;
  const server = await engine.listen('tcp://127.0.0.1:0', { protocols: [web] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  const host = `127.0.0.1:${server.port}`;
  let session: ReturnType<typeof http2Session> | undefined;
  return {
    server,
    host,
    fetch: (path: string, init?: RequestInit) =>
      engine.version === '2'
        ? fetchOver((session ??= http2Session(server.port)), `http://${host}${path}`, init)
        : fetch(`http://${host}${path}`, init),
    /** A socket that has sent this text, and reads nothing until it is told to. */
    async raw(text: string) {
      const socket = connect(server.port, '127.0.0.1').on('error', () => {});
      onTestFinished(() => void socket.destroy());
      await once(socket, 'connect');
      socket.write(text, 'latin1');
      return socket;
    },
  };
};

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  return Object.assign(new Promise<T>((done) => (resolve = done)), { resolve });
}

/** Gives the value once it has stopped changing. */
export async function whenSteady(read: () => number) {
  for (let last = -1; last !== read(); await sleep(100)) last = read();
  return read();
}

/** A logger that keeps each line as one object, with the fields of its parents. */
export function recordingLog(onLine: (line: any) => void = () => {}) {
  const lines: any[] = [];
  const loggerWith = (bound: object): any => {
    const at = (level: string) => (first: object | string, second?: string) => {
      const own = typeof first === 'string' ? { message: first } : { ...first, message: second };
      lines.push({ level, ...bound, ...own });
      onLine(lines.at(-1));
    };
    const child = (more: object) => loggerWith({ ...bound, ...more });
    return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error'), child };
  };
  return { log: loggerWith({}), lines };
}
