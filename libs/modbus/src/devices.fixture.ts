import { listen } from '@ferrule/net';
import { expect, onTestFinished } from 'vitest';
import { connectModbus, modbusServer } from './index.js';

export const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const coded = (code: string, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });

/** Bit by bit, as the standard describes it, and not by the codec's table. */
export function withCrc(bytes: Buffer) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return Buffer.concat([bytes, Buffer.of(crc & 0xff, crc >> 8)]);
}

let made = 0;

export async function serve(protocol, url = `memory://modbus-${made++}`) {
  const server = await listen(url, { protocols: [protocol] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  return server;
}

export async function connected(url: string, options = {}) {
  const client = await connectModbus(url, options);
  onTestFinished(() => client.close({ graceMs: 0 }));
  return client;
}

/** Our client on our server. */
export async function clientOf(handlers, options = {}) {
  const { url } = await serve(modbusServer(handlers));
  return connected(url, { framing: handlers.framing, timeoutMs: 20_000, ...options });
}
