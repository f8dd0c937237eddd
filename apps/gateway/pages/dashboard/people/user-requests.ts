import type { UserJson } from '../../../src/api/users.js';
import { RequestError } from '../../shared/request.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { t } from './language.js';

export function userPath(name: string): string {
  return `/api/users/${encodeURIComponent(name)}`;
}

export async function writeUser(
  method: 'PATCH' | 'DELETE',
  name: string,
  changes?: object,
): Promise<UserJson> {
  try {
    const user = await write<UserJson>(method, userPath(name), changes);
    feed.announceOutdated();
    return user;
  } catch (error) {
    if (!(error instanceof RequestError) || error.status !== 409) throw error;
    throw new Error(t('lastAdmin'), { cause: error });
  }
}
