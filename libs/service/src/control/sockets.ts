import { createHash } from 'node:crypto';
import { chmodSync } from 'node:fs';
import { join, relative } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { listen, type ListenOptions, type Server } from '@ferrule/net';

const MAX_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

export function controlSocket(dataDir: string): string {
  return join(dataDir, 'control.sock');
}

/** Where a service takes its instances' requests. A hash keeps the path short. */
export function trafficSocket(dataDir: string, service: string): string {
  return join(dataDir, `${createHash('sha256').update(service).digest('hex').slice(0, 12)}.sock`);
}

/** A socket's path is short, so that of a deep folder is given from the working folder. */
export function socketUrl(path: string): string {
  const fits = (each: string): boolean => Buffer.byteLength(each) <= MAX_PATH_BYTES;
  const short = fits(path) ? path : relative('.', path);
  if (fits(short)) return `unix:${short}`;
  const message = `The socket ${path} cannot be used: its path is over ${MAX_PATH_BYTES} bytes. Choose a data folder with a shorter path, or work from beside it.`;
  throw new FerruleError('SERVICE_DATA_DIR', message);
}

/** A service's socket has the longest name, and would otherwise fail as that service's fault. */
export function checkRoomForSockets(dataDir: string): void {
  socketUrl(trafficSocket(dataDir, ''));
}

/** Listens at a socket that nobody but its owner can open, from its first moment on. */
export async function listenPrivately(path: string, options: ListenOptions): Promise<Server> {
  const mask = process.umask(0o077);
  try {
    const server = await listen(socketUrl(path), options);
    chmodSync(path, 0o600);
    return server;
  } finally {
    process.umask(mask);
  }
}

export function isInUse(error: unknown): boolean {
  return error instanceof FerruleError && error.code === 'NET_ADDRESS_IN_USE';
}
