import type { Queryable } from '@ferrule/db';
import { openSignIn, type User } from '@ferrule/session';
import { logChange } from '../events/event-log.js';
import { checkExists, type StorageOptions } from '../storage/location.js';
import { openStorage } from '../storage/open-storage.js';
import { ADMIN, empowerAdmin } from './first-admin.js';
import { GATEWAY } from './principal.js';

/**
 * The way back in: `admin` then exists, with all rights. It works while the gateway runs, and signs
 * that user's browsers out. Returns a generated password.
 */
export async function resetPassword(
  options: StorageOptions,
  chosen: string | undefined,
): Promise<string | undefined> {
  checkExists(options);
  const storage = await openStorage(options);
  try {
    const { users } = await openSignIn({ db: storage.writes });
    // A first start that failed has left a database without the user.
    await users.ensureAdmin();
    const alongside = async (tx: Queryable, admin: User): Promise<void> => {
      await empowerAdmin(tx, admin);
      const details = { password: 'new' };
      await logChange(tx, GATEWAY, { kind: 'user', name: ADMIN, action: 'changed', details });
    };
    if (chosen === undefined) return await users.resetPassword(ADMIN, { alongside });
    await users.update(ADMIN, { password: chosen }, { alongside });
    return undefined;
  } finally {
    await storage.close();
  }
}
