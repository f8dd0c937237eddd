import { escapeLiteral } from '../../statements/escape.js';
import { parseStatement } from '../../statements/text.js';
import type { ConnectionEvents, Dialect, Driver, DriverContext } from '../driver.js';
import { firstToAccept, nameDatabase, type Host } from '../network/hosts.js';
import { PostgresConnection } from './connection.js';
import type { SchemaChanges } from './plans.js';
import { addVariables, takeSettings, type PostgresSettings, type Role } from './settings.js';
import { reachPostgres } from './tls-request.js';

const dialect: Dialect = {
  engine: 'postgresql',
  syntax: 'postgresql',
  placeholder: '$',
  // The server takes twice as many, but pg reads their count as a signed number.
  maxValues: 32_767,
};

const READ_ONLY = "current_setting('transaction_read_only')::boolean";
const ROLE_TESTS: Partial<Record<Role, string>> = {
  'read-write': `not ${READ_ONLY}`,
  'read-only': READ_ONLY,
  primary: 'not pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

export const postgresDriver: Driver = {
  dialect,
  addDefaults: addVariables,

  configure(written, context) {
    const settings = takeSettings(written, context);
    const { hosts, role, user, database } = settings;
    const pool = { settings, context, schema: { changes: 0 } };
    return {
      name: nameDatabase('postgresql', user, hosts, database),
      connect(events, signal) {
        const order = settings.shufflesHosts ? shuffled(hosts) : hosts;
        const find = (wanted: Role): Promise<PostgresConnection> =>
          firstToAccept(order, signal, (host) => connectTo(pool, host, wanted, events, signal));
        return role === 'prefer-standby' ? find('standby').catch(() => find('any')) : find(role);
      },
    };
  },
};

interface Shared {
  settings: PostgresSettings;
  context: DriverContext;
  schema: SchemaChanges;
}

function connectTo(
  { settings, context, schema }: Shared,
  target: Host,
  role: Role,
  events: ConnectionEvents,
  signal: AbortSignal,
): Promise<PostgresConnection> {
  const route = { target, tls: settings.tls, context };
  return reachPostgres(route, signal, async (socket) => {
    const connection = new PostgresConnection(socket, { route, settings, schema, events });
    await connection.signIn();
    await connection.script(setUpScript(settings));
    const test = ROLE_TESTS[role];
    if (!test) return connection;
    const statement = parseStatement(`select ${test}`, dialect);
    const { rows } = await connection.execute({ statement, values: [], maxRows: 1, signal });
    if (rows[0]?.[0] !== true) throw new Error(`the server is not ${role}.`);
    return connection;
  });
}

/** Values are read as text, so its forms must not depend on how a server is set up. */
function setUpScript({ parameters, options = '' }: PostgresSettings): string {
  const all = new Map([
    ['datestyle', 'ISO'],
    ['bytea_output', 'hex'],
    ['extra_float_digits', '3'],
    ['standard_conforming_strings', 'on'],
    ...(/timezone/i.test(options) ? [] : [['timezone', 'UTC'] as const]),
    ...parameters,
  ]);
  const calls = [...all].map(
    ([name, value]) => `set_config('${name}', ${escapeLiteral(value, dialect)}, false)`,
  );
  return `select ${calls.join()}`;
}

function shuffled(hosts: Host[]): Host[] {
  const keyed = hosts.map((host) => ({ host, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ host }) => host);
}
