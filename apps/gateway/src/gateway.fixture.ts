import { on, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
// As built, since the pages are served from there.
import { startGateway, type GatewayOptions } from '@ferrule/gateway';
import { createLogger } from '@ferrule/log';
import { onTestFinished } from 'vitest';
import Client from 'ws';

export const PASSWORD = 'pä ss:word';
export const basic = (password = PASSWORD) => ({
  authorization: `Basic ${Buffer.from(`admin:${password}`).toString('base64')}`,
});

export const basicAs = (user: string, password = PASSWORD) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
});
export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule é %41?# '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export async function start(dataDir = tempFolder(), options: Partial<GatewayOptions> = {}) {
  const log = createLogger({ level: 'silent' });
  const gateway = await startGateway({
    urls: ['tcp://127.0.0.1:0'],
    dataDir,
    adminPassword: PASSWORD,
    log,
    ...options,
  });
  onTestFinished(() => gateway.close());
  const { host, port } = new URL(gateway.urls[0]!);
  const request = (path: string, body?: unknown, headers: object = basic()) =>
    fetch(`http://${host}${path}`, {
      headers: { ...headers },
      ...(body !== undefined && { method: 'POST', body: JSON.stringify(body) }),
    });
  const sendAs = (headers: object) => async (method: string, path: string, body?: unknown) => {
    const init = { method, headers: { ...headers }, body: JSON.stringify(body) };
    const reply = await fetch(`http://${host}${path}`, init);
    return { status: reply.status, ...((await reply.json()) as any) };
  };
  const send = sendAs(basic());
  const asCaller = (headers: { authorization: string }) => ({ headers, send: sendAs(headers) });
  return {
    ...gateway,
    dataDir,
    port: Number(port),
    request,
    send,
    sendAs,
    /** Its password is a generated one, which is quick to check. */
    async addUser(name: string, role: string, topics?: string[]) {
      const { password, error } = await send('POST', '/api/users', { name, role, topics });
      if (error) throw new Error(error);
      return { name, password: password as string, ...asCaller(basicAs(name, password)) };
    },
    async addToken(given: object, by: object = basic()) {
      const { token, error } = await sendAs(by)('POST', '/api/tokens', given);
      if (error) throw new Error(error);
      return { token: token as string, ...asCaller(bearer(token)) };
    },
    get: async (path: string): Promise<any> => (await request(path)).json(),
    publish: (topic: string, payload: unknown, more = {}) =>
      request('/api/publish', { topic, payload, ...more }),
    async signIn(password = PASSWORD) {
      const reply = await request('/api/login', { user: 'admin', password }, {});
      const { csrfToken }: any = await reply.json();
      return {
        status: reply.status,
        cookie: reply.headers.get('set-cookie')?.split(';')[0],
        csrfToken,
      };
    },
    async watch(query: string, headers: object = basic()) {
      const socket = new Client(`ws://${host}/api/live${query}`, { headers });
      const messages = on(socket, 'message');
      await once(socket, 'open');
      return { socket, next: async () => JSON.parse((await messages.next()).value[0]) };
    },
  };
}
