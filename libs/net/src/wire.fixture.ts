import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { listen, type Connection, type ListenOptions, type Protocol } from './index.js';

export const bytes = (text: string) => Buffer.from(text, 'latin1');
export const coded = (code: string) => expect.objectContaining({ code });

/** Lets everything that is in flight in memory arrive. */
export async function settle(turns = 8) {
  for (let i = 0; i < turns; i++) await setImmediate();
}

export async function readAll<T>(connection: AsyncIterable<T>) {
  const messages: T[] = [];
  for await (const message of connection) messages.push(message);
  return messages;
}

export async function readText(connection: Connection) {
  return Buffer.concat(await readAll(connection)).toString('latin1');
}

export async function readOne<T>(connection: AsyncIterable<T>) {
  for await (const message of connection) return message;
  throw new Error('The connection ended.');
}

export const echo: Protocol = {
  async accept(connection) {
    for await (const chunk of connection) if (!connection.send(chunk)) await connection.drained();
  },
};

/** Sends, ends, and returns all that came back. */
export function exchange(connection: Connection, text: string) {
  connection.send(bytes(text));
  connection.end();
  return readText(connection);
}

export async function serve(options: Partial<ListenOptions> = {}, url = 'tcp://127.0.0.1:0') {
  const server = await listen(url, { protocols: [echo], ...options });
  onTestFinished(() => server.close({ graceMs: 0 }));
  return server;
}

export function recordingLog() {
  const lines: { level: string; fields: any; message?: string }[] = [];
  const at = (level: string) => (fields: any, message?: string) =>
    lines.push({ level, fields, message });
  const log: any = { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  log.child = () => log;
  // Spares the lines for every connection's start and end.
  log.isLevelEnabled = () => false;
  return { log, lines };
}
