import { join } from 'node:path';
import { freePort, locate, makeHome, supervise } from './server.js';

const [mariadbd, installer, client] = ['mariadbd', 'mariadb-install-db', 'mariadb'].map((name) =>
  locate(name),
);

export const hasMariadb = [mariadbd, installer, client].every(Boolean);

const SET_UP = `create user if not exists ferrule@'%' identified by 'secret';
grant all on *.* to ferrule@'%' with grant option;
create database if not exists ferrule;
`;

/**
 * Starts a MariaDB. `tls` is a `{ key, cert }`, and `settings` are those of my.cnf. `kill` is a
 * crash; `restart` comes back with the same data and port.
 */
export async function startMariadb({ tls, settings = {} } = {}) {
  const home = makeHome('mariadb');
  const shared = [
    '--no-defaults',
    `--datadir=${join(home.folder, 'data')}`,
    `--tmpdir=${home.folder}`,
    '--innodb-log-file-size=8M',
    '--innodb-buffer-pool-size=32M',
    // What the system has been handed outlives a killed process.
    '--debug-no-sync',
    '--innodb-flush-method=nosync',
  ];
  await home.run(installer, [...shared, '--skip-test-db', '--skip-name-resolve']);
  const port = await freePort();
  const socketPath = join(home.folder, 'socket');
  const all = {
    'bind-address': '127.0.0.1',
    port,
    socket: socketPath,
    'init-file': home.write('set-up.sql', SET_UP),
    'skip-name-resolve': 'on',
    'character-set-server': 'utf8mb4',
    ...(tls && {
      'ssl-key': home.write('key.pem', tls.key),
      'ssl-cert': home.write('cert.pem', tls.cert),
    }),
    ...settings,
  };
  const server = await supervise({
    home,
    program: mariadbd,
    args: [...shared, ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)],
    ready: /ready for connections/,
    stopSignal: 'SIGKILL',
  });
  const urlOf = (database) => `mysql://ferrule:secret@127.0.0.1:${port}/${database}`;
  let databases = 0;
  return {
    ...server,
    url: urlOf('ferrule'),
    port,
    socketPath,
    /** The URL of a new, empty database. */
    async createDatabase() {
      const name = `test_${++databases}`;
      const access = ['--no-defaults', '-S', socketPath, '-uferrule', '-psecret'];
      await home.run(client, [...access, '-e', `create database ${name}`]);
      return urlOf(name);
    },
  };
}
