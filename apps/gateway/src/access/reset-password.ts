import { existsSync } from 'node:fs';
import { FerruleError } from '@ferrule/base';
import { sqlSessionStore } from '@ferrule/session';
import { databaseFile, openStorage } from '../storage/open-storage.js';
import { Accounts } from './accounts.js';

/** Works while the gateway runs. Returns the password if it had to be generated. */
export async function resetPassword(
  dataDir: string,
  chosen: string | undefined,
): Promise<string | undefined> {
  if (!existsSync(databaseFile(dataDir))) {
    const message = `There is no gateway database at ${databaseFile(dataDir)}. Name its folder with --data-dir.`;
    throw new FerruleError('GATEWAY_DATA_DIR', message);
  }
  const storage = await openStorage(dataDir);
  try {
    const generated = await new Accounts(storage.main).setAdminPassword(chosen);
    await sqlSessionStore(storage.main).clear();
    return generated;
  } finally {
    await storage.close();
  }
}
