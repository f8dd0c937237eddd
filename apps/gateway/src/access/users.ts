import { sql, type Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import type { SignIn, User } from '@ferrule/session';
import { logChange } from '../events/event-log.js';
import type { Storage } from '../storage/open-storage.js';
import { raiseVersion } from '../storage/versions.js';
import { ACCESS, readUsers, type Directory, type UserRecord } from './directory.js';
import { claimName } from './names.js';
import type { Maker } from './principal.js';
import { isFullAdmin, type Rights, type Role } from './rights.js';

export interface NewUser extends Rights {
  name: string;
  password?: string | null | undefined;
}

export interface UserChanges {
  role?: Role | undefined;
  topics?: readonly string[] | undefined;
  /** `null` generates one. */
  password?: string | null | undefined;
}

/** `password` is there if it was generated. */
type Changed = UserRecord & { password?: string | undefined };

const MAX_USERS = 2000;

/** Changes users. `SignIn` keeps the passwords, and one transaction covers those and the rights. */
export class Users {
  readonly #storage: Storage;
  readonly #directory: Directory;
  readonly #accounts: SignIn['users'];

  constructor(storage: Storage, directory: Directory, signIn: SignIn) {
    this.#storage = storage;
    this.#directory = directory;
    this.#accounts = signIn.users;
  }

  /** Refuses with 404. */
  get(name: string): UserRecord {
    const user = this.#directory.users.get(this.#directory.findUser(name)?.id ?? '');
    if (!user) throw noSuchUser(name);
    return user;
  }

  async create(by: Maker, { role, topics, ...given }: NewUser): Promise<Changed> {
    const createdAt = Date.now();
    const alongside = async (tx: Queryable, { id, name }: User): Promise<void> => {
      await claimName(tx, name);
      const users = await tx.one<{ count: number }>('select count(*) as count from user_rights');
      if (users && users.count >= MAX_USERS)
        throw new HttpError(409, `There can be ${MAX_USERS} users. Delete some.`);
      await tx.run(sql`insert into user_rights (id, name, role, topics, created_at)
        values (${id}, ${name}, ${role}, ${JSON.stringify(topics)}, ${createdAt})`);
      await logChange(tx, by, { kind: 'user', name, action: 'created', details: { role, topics } });
    };
    const account = { name: given.name, password: given.password ?? undefined };
    const { id, name, password } = await this.#accounts.create(account, { alongside });
    await this.#directory.refresh();
    return { id, name, role, topics, createdAt, passwordVersion: 0, password };
  }

  async update(by: Maker, name: string, changes: UserChanges): Promise<Changed> {
    let user = this.get(name);
    const { password } = changes;
    const alongside = async (tx: Queryable): Promise<void> => {
      user = await changeRights(tx, by, user, changes);
    };
    let generated: string | undefined;
    if (password === undefined) await this.#storage.writes.transaction(alongside);
    else if (password === null) generated = await this.#accounts.resetPassword(name, { alongside });
    else await this.#accounts.update(name, { password }, { alongside });
    await this.#directory.refresh();
    return { ...user, password: generated };
  }

  /** Their tokens and links go too. */
  async delete(by: Maker, name: string): Promise<void> {
    const user = this.get(name);
    const alongside = async (tx: Queryable): Promise<void> => {
      const { before, others } = await lockUser(tx, user);
      checkAdminRemains(before, others);
      await tx.run(sql`delete from user_rights where id = ${user.id}`);
      await tx.run(sql`delete from tokens where user_id = ${user.id}`);
      await logChange(tx, by, { kind: 'user', name: user.name, action: 'deleted' });
    };
    await this.#accounts.delete(name, { alongside });
    await this.#directory.refresh();
  }
}

async function changeRights(
  tx: Queryable,
  by: Maker,
  user: UserRecord,
  changes: UserChanges,
): Promise<UserRecord> {
  const { before, others } = await lockUser(tx, user);
  const { role = before.role, topics = before.topics } = changes;
  const hasNewPassword = changes.password !== undefined;
  const passwordVersion = before.passwordVersion + Number(hasNewPassword);
  const after = { ...before, role, topics, passwordVersion };
  checkAdminRemains(before, [after, ...others]);
  const details = {
    ...(role !== before.role && { role }),
    ...(JSON.stringify(topics) !== JSON.stringify(before.topics) && { topics }),
    ...(hasNewPassword && { password: 'new' }),
  };
  if (Object.keys(details).length === 0) return before;
  await tx.run(sql`update user_rights set role = ${role}, topics = ${JSON.stringify(topics)},
    password_version = ${passwordVersion} where id = ${user.id}`);
  await logChange(tx, by, { kind: 'user', name: user.name, action: 'changed', details });
  return after;
}

/** Until the commit no other user changes, so two admins cannot remove each other. */
async function lockUser(
  tx: Queryable,
  { id, name }: UserRecord,
): Promise<{ before: UserRecord; others: UserRecord[] }> {
  await raiseVersion(tx, ACCESS);
  const users = await readUsers(tx);
  const before = users.find((user) => user.id === id);
  if (!before) throw noSuchUser(name);
  return { before, others: users.filter((user) => user !== before) };
}

function checkAdminRemains(before: UserRecord, remaining: readonly Rights[]): void {
  if (!isFullAdmin(before) || remaining.some(isFullAdmin)) return;
  const message = `${before.name} is the last admin of all topics. Make another one first.`;
  throw new HttpError(409, message, { code: 'GATEWAY_LAST_ADMIN' });
}

function noSuchUser(name: string): HttpError {
  return new HttpError(404, `There is no user named ${name}.`);
}
