import { FerruleError } from '@ferrule/base';
import type { Queryable } from './queryable.js';

/** A script, or a function that makes the change. */
export type Migration = string | ((transaction: Queryable) => unknown);

/** Runs the steps that the database has not had. A version is the count of steps that have run. */
export async function migrate(
  transaction: Queryable,
  name: string,
  steps: readonly Migration[],
): Promise<void> {
  await transaction.exec(
    'create table if not exists ferrule_versions (name varchar(200) primary key, version integer not null)',
  );
  const stored = await transaction.one<{ version: number }>(
    'select version from ferrule_versions where name = ?',
    [name],
  );
  const version = stored?.version ?? 0;
  if (version > steps.length) {
    const message =
      `The database holds version ${version} of "${name}", but this program knows only up to ` +
      `${steps.length}. Use the newer program.`;
    throw new FerruleError('DB_NEWER_VERSION', message);
  }
  if (version === steps.length) return;
  for (const step of steps.slice(version))
    await (typeof step === 'string' ? transaction.exec(step) : step(transaction));
  await transaction.run('delete from ferrule_versions where name = ?', [name]);
  await transaction.run('insert into ferrule_versions values (?, ?)', [name, steps.length]);
}
