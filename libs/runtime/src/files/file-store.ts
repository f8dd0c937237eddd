import { toError } from '@ferrule/base/internal';
import { DatabaseError, type Database } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { columnTypeFor, type Engine } from '../database/dialect.js';
import { foldCase, quote } from '../database/sql-text.js';
import { checkReference } from '../database/tables.js';
import type { Document } from '../manifest/document.js';
import type { DeclaredFileStore } from '../manifest/manifest.js';
import { allows } from '../modes.js';

export type Id = number | bigint;

export interface StoredFile {
  id: Id;
  name: string;
  size: number;
  created: number;
  modified: number;
}

// Part of the stored format: a range finds its piece by this size.
const PIECE_BYTES = 1024 * 1024;
const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;
const FIELDS = 'id, name, size, created, modified';

/**
 * Files in the database, in pieces, so that a cascade removes them and none is ever whole in
 * memory.
 */
export class FileStore {
  readonly declared: DeclaredFileStore;
  readonly #db: Database;
  readonly #files: string;
  readonly #pieces: string;

  static async open(
    db: Database,
    engine: Engine,
    declared: DeclaredFileStore,
    document: Document,
  ): Promise<FileStore> {
    const name = declared.name.toLowerCase();
    const store = new FileStore(db, declared);
    const typeOf = (type: string): string => columnTypeFor(engine, foldCase(type));
    const wrong = (problem: string, cause?: unknown): Error =>
      document.error([...declared.path, 'folder'], problem, cause);
    await checkReference(db, engine, declared.folder, wrong);
    const create = `
      create table ${store.#files} (
        id ${typeOf('bigserial primary key')}, folder ${typeOf(declared.folder)}, name text not null,
        size bigint, created bigint not null, modified bigint not null);
      create index ${quote(`ferrule_folders_${name}`)} on ${store.#files} (folder, id);
      create table ${store.#pieces} (
        file bigint not null references ${store.#files} (id) on delete cascade,
        number integer not null, bytes ${typeOf('bytea')} not null, primary key (file, number))`;
    await db.migrate(`ferrule/app-files/${name}`, [create]).catch((cause: unknown) => {
      if (!(cause instanceof DatabaseError)) throw cause;
      throw wrong(
        `The database refuses this: ${toError(cause).message}. Write a type such as BIGINT REFERENCES cards(id) ON DELETE CASCADE.`,
        cause,
      );
    });
    // What a crash left. A younger upload may still be running in another process.
    await db.run(`delete from ${store.#files} where size is null and created < ?`, [
      Date.now() - ABANDONED_AFTER_MS,
    ]);
    return store;
  }

  private constructor(db: Database, declared: DeclaredFileStore) {
    const name = declared.name.toLowerCase();
    this.declared = declared;
    this.#db = db;
    this.#files = quote(`ferrule_files_${name}`);
    this.#pieces = quote(`ferrule_pieces_${name}`);
  }

  /** Throws unless the manifest gives this right to the mode. */
  demand(right: 'read' | 'write', mode: string): void {
    if (allows(this.declared[right], mode)) return;
    const message = `The mode "${mode}" may not ${right} the files of "${this.declared.name}".`;
    throw new HttpError(403, message, { code: 'APP_FORBIDDEN' });
  }

  /** No transaction waits for the sender. Instead, a file is invisible until it has its size. */
  async add(folder: Id, name: string, content: AsyncIterable<Buffer>): Promise<Id> {
    const now = Date.now();
    const { id } = (await this.#db.one(
      `insert into ${this.#files} (folder, name, created, modified) values (?, ?, ?, ?) returning id`,
      [folder, name, now, now],
    )) as { id: Id };
    try {
      let size = 0;
      for await (const piece of inPieces(content)) {
        await this.#db.run(`insert into ${this.#pieces} values (?, ?, ?)`, [
          id,
          size / PIECE_BYTES,
          piece,
        ]);
        size += piece.length;
      }
      await this.#db.run(`update ${this.#files} set size = ?, modified = ? where id = ?`, [
        size,
        Date.now(),
        id,
      ]);
      return id;
    } catch (error) {
      // The first failure is the one that explains.
      await this.delete(id).catch(() => {});
      throw error;
    }
  }

  /** With a folder, only a file in it. Tells where the file was, if there was one. */
  delete(id: Id, folder?: Id): Promise<{ folder: Id } | undefined> {
    const [where, values] =
      folder === undefined ? ['id = ?', [id]] : ['id = ? and folder = ?', [id, folder]];
    return this.#db.one(`delete from ${this.#files} where ${where} returning folder`, values);
  }

  list(folder: Id, after: Id, limit: number): Promise<StoredFile[]> {
    return this.#db.all<StoredFile>(
      `select ${FIELDS} from ${this.#files} where folder = ? and id > ? and size is not null order by id limit ?`,
      [folder, after, limit],
    );
  }

  find(id: Id): Promise<StoredFile | undefined> {
    return this.#db.one<StoredFile>(
      `select ${FIELDS} from ${this.#files} where id = ? and size is not null`,
      [id],
    );
  }

  /** The bytes from `start` to `end`, both included. */
  async *read(id: Id, start: number, end: number): AsyncGenerator<Buffer, void, void> {
    for (let offset = start - (start % PIECE_BYTES); offset <= end; offset += PIECE_BYTES) {
      const piece = await this.#db.one<{ bytes: Buffer }>(
        `select bytes from ${this.#pieces} where file = ? and number = ?`,
        [id, offset / PIECE_BYTES],
      );
      if (!piece) throw new Error(`The file ${id} was deleted while it was being read.`);
      yield piece.bytes.subarray(Math.max(start - offset, 0), end + 1 - offset);
    }
  }
}

async function* inPieces(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void, void> {
  let piece = Buffer.allocUnsafe(PIECE_BYTES);
  let filled = 0;
  for await (const bytes of content) {
    for (let taken = 0; taken < bytes.length;) {
      const count = bytes.copy(piece, filled, taken);
      taken += count;
      filled += count;
      if (filled < PIECE_BYTES) continue;
      yield piece;
      piece = Buffer.allocUnsafe(PIECE_BYTES);
      filled = 0;
    }
  }
  if (filled > 0) yield piece.subarray(0, filled);
}
