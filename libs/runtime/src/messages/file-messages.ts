import { fileUrl } from '../files/file-requests.js';
import type { FileStore } from '../files/file-store.js';
import type { SessionKeys } from '../files/session-keys.js';
import { STORED_UINT64, UINT32 } from '../integers.js';
import { Refusal } from '../refusal.js';
import type { Dispatcher } from './dispatcher.js';
import { integerIn, textIn } from './message.js';

const MAX_PAGE = 50;

export function addFileMessages(
  dispatcher: Dispatcher,
  stores: ReadonlyMap<string, FileStore>,
  keys: SessionKeys,
): void {
  dispatcher.on('DbFilesList', async (message, client) => {
    const name = textIn(message, 'name');
    const store = stores.get(name);
    if (!store) throw new Refusal('APP_UNKNOWN_FILE_STORE', `The app has no file store "${name}".`);
    store.demand('read', client.user.mode);
    const limit = Math.min(
      Number(integerIn(message, 'limit', { ...UINT32, min: 1n }, MAX_PAGE)),
      MAX_PAGE,
    );
    const folder = integerIn(message, 'folder', STORED_UINT64);
    // One more than is sent tells whether another page follows.
    const found = await store.list(folder, integerIn(message, 'more', STORED_UINT64, 0), limit + 1);
    const files = found
      .slice(0, limit)
      .map((file) => ({ ...file, url: fileUrl(keys, client.id, name, file.id) }));
    return { files, more: found.length > limit ? files.at(-1)?.id : undefined };
  });
}
