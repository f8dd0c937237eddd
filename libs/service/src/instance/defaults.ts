import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { Url } from '@ferrule/url';

export const INSTANCE_LIMITS = { startTimeoutMs: 60_000, stopTimeoutMs: 10_000 };

export function defaultDatabaseUrl(dataDir: string): string {
  const path = join(dataDir, 'instance.db').replaceAll('%', '%25');
  return Url.from({ scheme: 'sqlite', path }).toString();
}

export function newPassword(): string {
  // Hex never starts with a dash, which a command would take for a flag.
  return randomBytes(16).toString('hex');
}
