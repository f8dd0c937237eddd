import { createHash } from 'node:crypto';
import { chmodSync, linkSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import { listen, type ListenOptions, type Server } from '@ferrule/net';
import { isAbandonedSocket } from '@ferrule/net/internal';

export interface PrivateListener {
  /** Call it once: afterwards, the path may be another's. */
  close(): Promise<void>;
}

const MAX_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

export function controlSocket(dataDir: string): string {
  return join(dataDir, 'control.sock');
}

/** Where a service takes its instances' requests. A hash keeps the path short. */
export function trafficSocket(dataDir: string, service: string): string {
  return join(dataDir, `${createHash('sha256').update(service).digest('hex').slice(0, 12)}.sock`);
}

export function socketUrl(path: string): string {
  return `unix:${shortPath(path)}`;
}

/** A socket's path is short, so that of a deep folder is given from the working folder. */
function shortPath(path: string): string {
  const fits = (each: string): boolean => Buffer.byteLength(each) <= MAX_PATH_BYTES;
  const short = fits(path) ? path : relative('.', path);
  if (fits(short)) return short;
  const message = `The socket ${path} cannot be used: its path is over ${MAX_PATH_BYTES} bytes. Choose a data folder with a shorter path, or work from beside it.`;
  throw new FerruleError('SERVICE_DATA_DIR', message);
}

/** A service's socket has the longest name, and would otherwise fail as that service's fault. */
export function checkRoomForSockets(dataDir: string): void {
  socketUrl(trafficSocket(dataDir, ''));
}

/**
 * Listens at a socket that nobody but its owner can open, from its first moment on. It is made in
 * a private folder and then linked into place, since the umask belongs to the whole process.
 */
export async function listenPrivately(
  path: string,
  options: ListenOptions,
): Promise<PrivateListener> {
  if (await isAbandonedSocket(shortPath(path))) rmSync(path, { force: true });
  let folder: string | undefined;
  let server: Server | undefined;
  try {
    folder = mkdtempSync(join(dirname(path), '.s'));
    const draft = join(folder, 's');
    server = await listen(socketUrl(draft), options);
    chmodSync(draft, 0o600);
    linkSync(draft, path);
    return listenerAt(path, server);
  } catch (cause) {
    await server?.close();
    const message = `Cannot make the socket ${path}: ${toError(cause).message}`;
    throw new FerruleError('SERVICE_DATA_DIR', message, { cause });
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

export function isInUse(error: unknown): boolean {
  return (toError(error).cause as NodeJS.ErrnoException | undefined)?.code === 'EEXIST';
}

function listenerAt(path: string, server: Server): PrivateListener {
  return {
    close() {
      rmSync(path, { force: true });
      return server.close();
    },
  };
}
