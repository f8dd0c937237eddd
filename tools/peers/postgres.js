import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { freePort, locate, makeHome, supervise } from './server.js';

const DEBIAN = '/usr/lib/postgresql';
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
const initdb = locate(
  'initdb',
  versions.map((version) => join(DEBIAN, version, 'bin')),
);

// A test's proxy connects from a loopback address of its own.
const ACCESS = 'local all all scram-sha-256\nhost all all 127.0.0.0/8 scram-sha-256\n';

export const hasPostgres = initdb !== undefined;

export function postgresVersion() {
  return /\d+\.\d+/.exec(execFileSync(initdb, ['--version'], { encoding: 'utf8' }))[0];
}

/**
 * Starts a PostgreSQL that asks for a password by SCRAM. `tls` is a `{ key, cert }`, and `settings`
 * are those of postgresql.conf. `kill` is a crash; `restart` comes back with the same data and port.
 */
export async function startPostgres({ tls, settings = {} } = {}) {
  const home = makeHome('postgres');
  const tool = (name) => join(dirname(initdb), name);
  await home.run(initdb, [
    ...['-D', 'data', '-U', 'ferrule', '-E', 'UTF8', '-A', 'scram-sha-256', '--no-sync'],
    `--pwfile=${home.write('password', 'secret')}`,
  ]);
  // A proxy in a test connects from another loopback address.
  appendFileSync(join(home.folder, 'data/pg_hba.conf'), 'host all all 127.0.0.0/8 scram-sha-256\n');
  const port = await freePort();
  const all = {
    listen_addresses: '127.0.0.1',
    port,
    hba_file: home.write('hba.conf', ACCESS),
    unix_socket_directories: home.folder,
    // What the system has been handed outlives a killed process.
    fsync: 'off',
    shared_buffers: '32MB',
    dynamic_shared_memory_type: 'mmap',
    ...(tls && {
      ssl: 'on',
      ssl_key_file: home.write('key.pem', tls.key),
      ssl_cert_file: home.write('cert.pem', tls.cert),
    }),
    ...settings,
  };
  const server = await supervise({
    home,
    program: tool('postgres'),
    args: ['-D', 'data', ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)],
    ready: /ready to accept connections/,
    stopSignal: 'SIGQUIT',
  });
  const urlOf = (database) => `postgresql://ferrule:secret@127.0.0.1:${port}/${database}`;
  let databases = 0;
  return {
    ...server,
    url: urlOf('postgres'),
    port,
    socketFolder: home.folder,
    /** The URL of a new, empty database. */
    async createDatabase() {
      const name = `test_${++databases}`;
      await home.run(tool('psql'), [urlOf('postgres'), '-Xc', `create database ${name}`]);
      return urlOf(name);
    },
  };
}
