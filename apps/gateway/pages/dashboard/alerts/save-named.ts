import { FieldError } from '../../shared/field.js';
import { RequestError } from '../../shared/request.js';
import { read, write } from '../api.js';
import { feed } from '../live/feed.js';
import { t } from './texts.js';

/** Replaces only the revision that was edited, so that nobody's change is lost in silence. */
export async function saveNamed(
  path: string,
  value: object,
  edited: { revision: number } | undefined,
): Promise<void> {
  try {
    await write('PUT', path, { ...value, revision: edited?.revision ?? 0 });
  } catch (error) {
    // A full store is 409 too.
    const isConflict = error instanceof RequestError && error.status === 409;
    const isTaken = isConflict && !edited && (await read(path).catch(() => false));
    throw isTaken ? new FieldError('name', t('nameTaken')) : error;
  } finally {
    feed.announceOutdated();
  }
}
