import { FerruleError } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import { Url } from '@ferrule/url';
import { DatabaseError, invalidOption } from '../../error.js';

export interface Host {
  /** A name, an address, or the path of a Unix socket. */
  host: string;
  port: number;
}

/** Pairs the lists that a connection string holds. One port serves every host. */
export function pairHosts(
  hosts: string | undefined,
  ports: string | undefined,
  defaults: Host,
): Host[] {
  const hostList = (hosts ?? '').split(',');
  const portList = (ports ?? '').split(',');
  if (portList.length > 1 && portList.length !== hostList.length)
    throw invalidOption(`There are ${hostList.length} hosts, but ${portList.length} ports.`);
  return hostList.map((host, i) => {
    const port = (portList[i] ?? portList[0])?.trim() || String(defaults.port);
    if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65_535)
      throw invalidOption('A port is a number from 1 to 65535.');
    return { host: host.trim() || defaults.host, port: Number(port) };
  });
}

export function isUnixSocket({ host }: Host): boolean {
  return host.startsWith('/');
}

export function socketUrl(target: Host): string | Url {
  return isUnixSocket(target) ? `unix:${target.host}` : Url.from({ scheme: 'tcp', ...target });
}

/** For messages, and so without a password. */
export function nameDatabase(scheme: string, user: string, hosts: Host[], database = ''): string {
  return `${scheme}://${user}@${hosts.map(nameHost).join()}/${database}`;
}

function nameHost(target: Host): string {
  const { host, port } = target;
  if (isUnixSocket(target)) return `(${host})`;
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Tries each host in turn. A wrong password is not tried on the others. */
export async function firstToAccept<T>(
  hosts: readonly Host[],
  signal: AbortSignal,
  connect: (host: Host) => Promise<T>,
): Promise<T> {
  const failures: string[] = [];
  for (const host of hosts) {
    try {
      return await connect(host);
    } catch (error) {
      const isRefusedUser = error instanceof DatabaseError && error.code === 'DB_AUTH_FAILED';
      if (hosts.length === 1 || signal.aborted || isRefusedUser) throw error;
      failures.push(`${nameHost(host)}: ${toError(error).message}`);
    }
  }
  throw new FerruleError('DB_OPEN_FAILED', `no host would do. ${failures.join(' ')}`);
}
