import { openSignIn } from '@ferrule/session';
import { checkExists, type StorageOptions } from '../storage/location.js';
import { openStorage } from '../storage/open-storage.js';

/** Works while the gateway runs, and signs every browser out. Returns a generated password. */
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
    if (chosen === undefined) return await users.resetPassword('admin');
    await users.update('admin', { password: chosen });
    return undefined;
  } finally {
    await storage.close();
  }
}
