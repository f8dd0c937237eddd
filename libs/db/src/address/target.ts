import { basename } from 'node:path';
import type { DatabaseDetails } from '@ferrule/base/internal';
import type { Settings } from './settings.js';

const DEFAULT_PORTS: Record<string, number> = { postgresql: 5432, mysql: 3306, oracle: 1521 };

/** What diagnostics say of a database. Of several hosts, it is the first. */
export function describeTarget(engine: string, settings: Settings): DatabaseDetails {
  const database = settings.peek('database');
  if (engine === 'sqlite')
    return { engine, database: database && basename(database), host: undefined, port: undefined };
  if (engine === 'odbc')
    return { engine, database: database ?? settings.peek('dsn'), host: undefined, port: undefined };
  const first = (name: string): string | undefined => settings.peek(name)?.split(',')[0]?.trim();
  const host = first('unix_socket') || first('host') || first('hostaddr') || 'localhost';
  return {
    engine,
    database: database ?? (engine === 'postgresql' ? settings.peek('user') : undefined),
    host,
    port: host.startsWith('/') ? undefined : Number(first('port')) || DEFAULT_PORTS[engine],
  };
}
