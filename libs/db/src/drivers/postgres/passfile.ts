import { readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { isUnixSocket, type Host } from '../network/hosts.js';
import type { PostgresSettings } from './settings.js';

/** Looks in libpq's password file: lines of `host:port:database:user:password`, `*` for any. */
export async function findPassword(
  { passfile = join(homedir(), '.pgpass'), database, user }: PostgresSettings,
  target: Host,
): Promise<string | undefined> {
  const file = await stat(passfile).catch(() => undefined);
  if (!file?.isFile()) return undefined;
  if (process.platform !== 'win32' && file.mode & 0o077)
    throw new Error(`others can read the password file. Run: chmod 600 ${passfile}`);
  const wanted = [isUnixSocket(target) ? 'localhost' : target.host, target.port, database, user];
  const text = (await readFile(passfile, 'utf8')).replace(/^\ufeff/, '');
  const unescape = (field: string): string => field.replace(/\\(.)/g, '$1');
  for (const line of text.split(/\r?\n/)) {
    const fields = [...`${line}:`.matchAll(/((?:[^:\\]|\\.)*):/g)].map(([, field = '']) => field);
    const fits = wanted.every(
      (part, i) => fields[i] === '*' || unescape(fields[i] ?? '') === `${part}`,
    );
    if (fits && fields[4] !== undefined) return unescape(fields[4]);
  }
  return undefined;
}
