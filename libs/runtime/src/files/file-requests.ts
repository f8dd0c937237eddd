import { FerruleError } from '@ferrule/base';
import { HttpError, type HttpRequest, type Middleware } from '@ferrule/http';
import { describeRange, readInteger, STORED_UINT64 } from '../integers.js';
import type { Monitors } from '../messages/monitors.js';
import { download } from './download.js';
import type { FileStore, Id } from './file-store.js';
import type { SessionKeys } from './session-keys.js';

const IDS = { ...STORED_UINT64, min: 1n };
const MAX_NAME_LENGTH = 1024;

interface Change {
  change: 'added' | 'deleted';
  folder: Id;
  id: Id;
}

/** Relative, so that it works from any page of the app, under any prefix. */
export function fileUrl(keys: SessionKeys, connection: string, store: string, id: Id): string {
  const key = keys.keyFor(connection, `${store}/${id}`);
  return `?${new URLSearchParams({ dbfiles: store, id: String(id), key })}`;
}

/**
 * Takes every request with `?dbfiles=`, whatever its path. The key stands for the signed-in user.
 */
export function fileRequests(
  stores: ReadonlyMap<string, FileStore>,
  keys: SessionKeys,
  monitors: Monitors,
  maxFileBytes: number,
): Middleware {
  return async (request, response, next) => {
    const { query, method } = request;
    const name = query.get('dbfiles');
    if (name === null) return next();
    const key = query.get('key') ?? '';
    const reads = method === 'GET' || method === 'HEAD';
    const mode =
      keys.modeOf(key) ?? (reads ? keys.modeOf(key, `${name}/${query.get('id')}`) : undefined);
    if (mode === undefined) {
      throw new HttpError(
        403,
        // A person who follows a link reads the first, and a program the second.
        reads
          ? 'This link has expired. Open the file from the app again.'
          : 'The key is wrong, or its connection has closed. Get a new one over the WebSocket.',
      );
    }
    const store = stores.get(name);
    if (!store) throw new HttpError(404, `The app has no file store "${name}".`);
    store.demand(reads ? 'read' : 'write', mode);
    if (reads) {
      const file = await store.find(idIn(query, 'id'));
      if (!file) throw noSuchFile();
      return download(store, file, request, response);
    }
    if (method !== 'POST') {
      response.headers.set('allow', 'GET, HEAD, POST');
      throw new HttpError(405, 'Files take GET and POST.');
    }
    const deletes = !/^0?$/.test(query.get('del') ?? '');
    const change = await (deletes ? remove(store, query) : upload(store, request, maxFileBytes));
    const { monitor, read } = store.declared;
    if (monitor) monitors.notify(monitor, 'DbFilesUpdate', { name, ...change }, read);
    return { ok: true, id: change.id };
  };
}

async function remove(store: FileStore, query: URLSearchParams): Promise<Change> {
  const id = idIn(query, 'del');
  const deleted = await store.delete(id, query.get('folder') ? idIn(query, 'folder') : undefined);
  if (deleted) return { change: 'deleted', folder: deleted.folder, id };
  throw noSuchFile();
}

async function upload(
  store: FileStore,
  request: HttpRequest,
  maxFileBytes: number,
): Promise<Change> {
  const folder = idIn(request.query, 'folder');
  const name = request.query.get('name') ?? '';
  if (name === '' || name.length > MAX_NAME_LENGTH || /\p{Cc}/u.test(name)) {
    throw new HttpError(
      400,
      `Give "name" as 1 to ${MAX_NAME_LENGTH} characters, without control characters.`,
    );
  }
  const checkSize = (size: number): void => {
    if (size > maxFileBytes)
      throw new HttpError(413, `A file may have at most ${maxFileBytes} bytes.`);
  };
  async function* content(): AsyncGenerator<Buffer, void, void> {
    let size = 0;
    for await (const bytes of request.body) {
      checkSize((size += bytes.length));
      yield bytes;
    }
  }
  checkSize(Number(request.headers.get('content-length') ?? 0));
  try {
    return { change: 'added', folder, id: await store.add(folder, name, content()) };
  } catch (cause) {
    if (!(cause instanceof FerruleError && cause.code === 'DB_FOREIGN_KEY_VIOLATION')) throw cause;
    throw new HttpError(404, `There is no folder ${folder}.`, { cause });
  }
}

function idIn(query: URLSearchParams, name: string): Id {
  const id = readInteger(query.get(name), IDS);
  if (id === undefined) throw new HttpError(400, `Give "${name}" as ${describeRange(IDS)}.`);
  return id;
}

function noSuchFile(): HttpError {
  return new HttpError(404, 'There is no such file.');
}
