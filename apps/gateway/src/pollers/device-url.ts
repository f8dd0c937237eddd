import { realpath, stat } from 'node:fs/promises';

const DEFAULT_PORTS: Record<string, string> = { 'tcp:': '502', 'udp:': '502', 'tls:': '802' };
const TERMINAL_NAME = /^\/dev\/(tty[A-Za-z.]|cu\.|cua|rfcomm|pts\/\d)/;

/** Not `unix:` or `memory:`, behind which lie the machine's own services. */
export function isDeviceUrl(text: string): boolean {
  const url = URL.parse(text);
  if (!url || url.username || url.password || url.hash) return false;
  if (url.protocol === 'serial:') return !url.host && serialPathOf(text) !== undefined;
  const isBare = /^\/?$/.test(url.pathname) && !url.search;
  return url.protocol in DEFAULT_PORTS && url.hostname !== '' && isBare;
}

export function serialPathOf(text: string): string | undefined {
  const { protocol, pathname } = new URL(text);
  try {
    return (protocol === 'serial:' && decodeURIComponent(pathname)) || undefined;
  } catch {
    return undefined;
  }
}

/** What the pollers of one line have in common, whatever their settings for it. */
export function lineOf(text: string): string {
  const { protocol, hostname, port } = new URL(text);
  return serialPathOf(text) ?? `${hostname.toLowerCase()}:${port || DEFAULT_PORTS[protocol]}`;
}

/**
 * As `lineOf`, with a serial device's links followed. Throws unless that is a terminal, which is
 * told without opening it: some devices, such as a watchdog, act on being opened.
 */
export async function findLine(url: string): Promise<string> {
  const path = serialPathOf(url);
  if (path === undefined) return lineOf(url);
  if (process.platform === 'win32' && /^COM\d+$/i.test(path)) return path.toUpperCase();
  const real = await realpath(path).catch(() => undefined);
  if (real && (await isTerminal(real).catch(() => false))) return real;
  throw new Error(`${path} is not a terminal device of this gateway. Is it plugged in?`);
}

async function isTerminal(path: string): Promise<boolean> {
  const file = await stat(path);
  if (!file.isCharacterDevice()) return false;
  if (TERMINAL_NAME.test(path)) return true;
  // A container may have it under any name. Majors 4 and 5 also hold the consoles.
  const [major, minor] = [(file.rdev >> 8) & 0xfff, (file.rdev & 0xff) | ((file.rdev >> 20) << 8)];
  if (major === 5 || (major === 4 && minor < 64)) return false;
  return (await realpath(`/sys/dev/char/${major}:${minor}/subsystem`)).endsWith('/tty');
}
