import { createHash, randomUUID } from 'node:crypto';
import { warnOfUnknownOptions } from '@ferrule/base/internal';
import { HttpError } from '@ferrule/http';
import { hasCode } from '../has-code.js';
import type { Database, Queryable } from '../optional-db.js';
import { lookupKey } from '../tables.js';
import { generatePassword, hashPassword, verifyAccountPassword } from './passwords.js';
import { checkChanges, checkNewUser, type NewUser, type UserChanges } from './user-input.js';

export interface User {
  /** A UUID. A later user of the same name has another. */
  id: string;
  name: string;
  displayName: string;
  mode: string;
}

/** `unknown`: it was set earlier, and is not the one that was given for this start. */
export type AdminState =
  { password: 'generated'; generated: string } | { password: 'as-given' | 'unknown' };

export interface Account {
  user: User;
  /** Changes with the password, which voids the sessions that hold the old one. */
  stamp: string;
}

export interface UserChangeOptions {
  /** Runs first in the change's transaction, for the app's own tables. A throw undoes both. */
  alongside?(tx: Queryable, user: User): unknown;
}

interface UserRow {
  id: string;
  name: string;
  display_name: string;
  mode: string;
  password_hash: string;
}

const ADMIN = 'admin';
const CHANGES = { password: true, mode: true, displayName: true };
// A user that was read may be passed back whole.
const USER = { ...CHANGES, name: true, id: true };
const CHANGE_OPTIONS = { alongside: true };

/** The people who may sign in. A refusal is an `HttpError`, which a route can let through. */
export class Users {
  readonly #db: Database;
  readonly #onChanged: (old: Account) => void;

  /** @internal */
  constructor(db: Database, onChanged: (old: Account) => void) {
    this.#db = db;
    this.#onChanged = onChanged;
  }

  async get(name: string): Promise<User | undefined> {
    return (await this.account(name))?.user;
  }

  /** In the order of their names. */
  async list(): Promise<User[]> {
    const rows = await this.#db.all<UserRow>('select * from ferrule_users');
    return rows.map(toUser).sort((a, b) => a.name.localeCompare(b.name, 'en'));
  }

  /** Without a password, it generates one and returns it, this once. */
  async create(input: NewUser, options?: UserChangeOptions): Promise<User & { password?: string }> {
    checkNewUser(input);
    warnOfUnknownOptions('users.create', input, USER);
    const name = input.name.normalize();
    const { mode = '', displayName = name, password = generatePassword() } = input;
    const isGenerated = input.password === undefined;
    const id = randomUUID();
    const hash = await hashPassword(password, { isGenerated });
    const user = { id, name, displayName, mode };
    await this.#write(user, options, (db) =>
      db
        .run(
          `insert into ferrule_users (name_hash, id, name, display_name, mode, password_hash)
         values (?, ?, ?, ?, ?, ?)`,
          [keyOf(name), id, name, displayName, mode, hash],
        )
        .catch((cause: unknown) => {
          if (!hasCode(cause, 'DB_UNIQUE_VIOLATION')) throw cause;
          const message = `There already is a user ${JSON.stringify(name)}.`;
          throw new HttpError(409, message, { code: 'SESSION_USER_EXISTS', cause });
        }),
    );
    return { ...user, ...(isGenerated && { password }) };
  }

  /** Closes the user's WebSockets. A new password also ends the user's sessions. */
  async update(name: string, changes: UserChanges, options?: UserChangeOptions): Promise<User> {
    checkChanges(changes);
    warnOfUnknownOptions('users.update', changes, USER);
    const { password } = changes;
    const hash = password === undefined ? undefined : await hashPassword(password);
    return this.#change(name, changes, hash, options);
  }

  /** Generates a new password and returns it. */
  async resetPassword(name: string, options?: UserChangeOptions): Promise<string> {
    const password = generatePassword();
    await this.#change(name, {}, await hashPassword(password, { isGenerated: true }), options);
    return password;
  }

  /** Also ends the user's sessions and WebSockets. */
  async delete(name: string, options?: UserChangeOptions): Promise<void> {
    const old = await this.#existing(name);
    await this.#write(old.user, options, (db) =>
      db.run('delete from ferrule_users where name_hash = ?', [keyOf(name)]),
    );
    this.#onChanged(old);
  }

  /** The user, if the password is right. To limit failures, call it inside `attempt`. */
  async verify(name: string | undefined, password: string | undefined): Promise<User | undefined> {
    return (await this.verifiedAccount(name, password))?.user;
  }

  /** Creates the user `admin` if there is none. It never changes one that exists. */
  async ensureAdmin(options: Pick<UserChanges, 'password' | 'mode'> = {}): Promise<AdminState> {
    warnOfUnknownOptions('users.ensureAdmin', options, CHANGES);
    const { password, mode, displayName }: UserChanges = options;
    try {
      if (!(await this.get(ADMIN))) {
        const admin = { name: ADMIN, password, mode, displayName };
        const { password: generated } = await this.create(admin);
        return generated ? { password: 'generated', generated } : { password: 'as-given' };
      }
    } catch (error) {
      // Another process was quicker.
      if (!hasCode(error, 'SESSION_USER_EXISTS')) throw error;
    }
    return { password: (await this.verify(ADMIN, password)) ? 'as-given' : 'unknown' };
  }

  /** @internal */
  async account(name: string): Promise<Account | undefined> {
    const row = await this.#row(name);
    return row && toAccount(row);
  }

  /** @internal */
  async verifiedAccount(name?: string, password?: string): Promise<Account | undefined> {
    if (!name || !password) return undefined;
    const row = await this.#row(name);
    const isRight = await verifyAccountPassword(keyOf(name), password, row?.password_hash);
    return row && isRight ? toAccount(row) : undefined;
  }

  async #change(
    name: string,
    changes: UserChanges,
    hash: string | undefined,
    options: UserChangeOptions | undefined,
  ): Promise<User> {
    const old = await this.#existing(name);
    await this.#write(old.user, options, (db) =>
      db.run(
        `update ferrule_users set display_name = coalesce(?, display_name), mode = coalesce(?, mode),
       password_hash = coalesce(?, password_hash) where name_hash = ?`,
        [changes.displayName ?? null, changes.mode ?? null, hash ?? null, keyOf(name)],
      ),
    );
    this.#onChanged(old);
    return (await this.#existing(name)).user;
  }

  #write(
    user: User,
    options: UserChangeOptions | undefined,
    write: (db: Queryable) => Promise<unknown>,
  ): Promise<unknown> {
    // A program may pass one of these methods to `map`, which adds an index.
    if (typeof options === 'object') warnOfUnknownOptions('users', options, CHANGE_OPTIONS);
    if (!options?.alongside) return write(this.#db);
    return this.#db.transaction(async (tx) => {
      await options.alongside?.(tx, user);
      return write(tx);
    });
  }

  async #existing(name: string): Promise<Account> {
    const account = await this.account(name);
    if (account) return account;
    const message = `There is no user ${JSON.stringify(name)}.`;
    throw new HttpError(404, message, { code: 'SESSION_NO_SUCH_USER' });
  }

  #row(name: string): Promise<UserRow | undefined> {
    return this.#db.one('select * from ferrule_users where name_hash = ?', [keyOf(name)]);
  }
}

function keyOf(name: string): string {
  return lookupKey(String(name).normalize());
}

function toUser({ id, name, display_name: displayName, mode }: UserRow): User {
  return { id, name, displayName, mode };
}

function toAccount(row: UserRow): Account {
  const stamp = createHash('sha256').update(row.password_hash).digest('base64url');
  return { user: toUser(row), stamp };
}
