import type { Statements } from '../database/statements.js';
import type { SessionKeys } from '../files/session-keys.js';
import type { Manifest } from '../manifest/manifest.js';
import type { Dispatcher } from './dispatcher.js';

export function addInfoMessages(
  dispatcher: Dispatcher,
  manifest: Manifest,
  statements: Statements,
  keys: SessionKeys,
  maxFileBytes: number,
): void {
  const { apis, serviceApis, plugins, access, minPasswordLength } = manifest;

  dispatcher.on('AppInfo', (_message, { id, user }) => ({
    user,
    sessionKey: keys.keyFor(id),
    statements: statements.namesFor(user.mode),
    config: access.get(user.mode) ?? { read: false, write: false },
    limits: { maxFileBytes, minPasswordLength },
    apis,
    serviceApis,
    plugins,
  }));

  // Messages are handled in order, so the answer also says that all before it have been.
  dispatcher.on('Ping', () => undefined);
}
