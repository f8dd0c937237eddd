import { createHash } from 'node:crypto';
import { sql, type Queryable } from '@ferrule/db';
import { readVersion } from '../storage/versions.js';
import { GATEWAY, type Principal } from './principal.js';
import { commonRights, includes, type Rights } from './rights.js';
import { sharedRuns } from './shared-runs.js';

interface Holder extends Rights {
  id: string;
  name: string;
  createdAt: number;
}

export interface UserRecord extends Holder {
  passwordVersion: number;
}

/** A token or, with `dashboard`, a link. Its rights are those that it was given. */
export interface TokenRecord extends Holder {
  dashboard: string | null;
  secretHash: string;
  makerId: string;
  userId: string;
  expiresAt: number | null;
}

interface Watch {
  principal: Principal;
  onLost(): void;
}

/** The subject in `versions` of users, tokens, links and the names of devices. */
export const ACCESS = 'access';

export function hashSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('base64url');
}

/** Everybody's rights, held in memory, so that no MQTT packet waits for a query. */
export class Directory {
  readonly #db: Queryable;
  readonly #watches = new Set<Watch>();
  readonly #listeners = new Set<() => void>();
  /** Of the principals of users: the version of the password when each was found. */
  readonly #passwordVersions = new WeakMap<Principal, number>();
  #version = -1;
  #users = new Map<string, UserRecord>();
  #tokens = new Map<string, TokenRecord>();
  #idsByName = new Map<string, string>();
  #idsBySecret = new Map<string, string>();
  #principals = new Map<string, Principal>();
  /** When the next token or link expires. */
  #nextExpiry = Infinity;

  constructor(db: Queryable) {
    this.#db = db;
  }

  /** Takes in every change that was committed before this call, on any gateway. */
  readonly refresh: () => Promise<void> = sharedRuns(() => this.#read());

  /** The current rights of a maker. Nothing if it has been removed or revoked, or has expired. */
  find(id: string): Principal | undefined {
    if (id === GATEWAY.id) return GATEWAY;
    const expiresAt = this.#tokens.get(id)?.expiresAt;
    if (typeof expiresAt === 'number' && expiresAt <= Date.now()) return undefined;
    const known = this.#principals.get(id);
    const principal = known ?? this.#resolve(id);
    if (principal && !known) this.#principals.set(id, principal);
    return principal;
  }

  findUser(name: string): Principal | undefined {
    return this.find(this.#idsByName.get(name) ?? this.#idsByName.get(name.normalize()) ?? '');
  }

  findBySecret(secret: string): Principal | undefined {
    return this.find(this.#idsBySecret.get(hashSecret(secret)) ?? '');
  }

  /** In the order of their names. */
  get users(): ReadonlyMap<string, UserRecord> {
    return this.#users;
  }

  /** With the links, in the order of their names. */
  get tokens(): ReadonlyMap<string, TokenRecord> {
    return this.#tokens;
  }

  /** Whether it still has all the rights, and a user the password, with which it was found. */
  stillHolds(principal: Principal): boolean {
    const now = this.find(principal.id);
    if (now === undefined || now === principal) return now !== undefined;
    const version = this.#passwordVersions.get(principal);
    const hasNewPassword = version !== undefined && version !== this.#passwordVersions.get(now);
    return !hasNewPassword && includes(now, principal);
  }

  /** Calls back once, when the principal is narrowed or gone. Gives the function that stops this. */
  watch(principal: Principal, onLost: () => void): () => void {
    const watch = { principal, onLost };
    if (this.stillHolds(principal)) this.#watches.add(watch);
    else onLost();
    return () => void this.#watches.delete(watch);
  }

  /** Calls back after any change of anybody's rights. Gives the function that stops this. */
  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  #resolve(id: string): Principal | undefined {
    const token = this.#tokens.get(id);
    const user = this.#users.get(token?.userId ?? id);
    if (!user) return undefined;
    if (!token) {
      const { name, role, topics, passwordVersion } = user;
      const principal: Principal = { kind: 'user', id, name, role, topics };
      this.#passwordVersions.set(principal, passwordVersion);
      return principal;
    }
    // A token never changes, and was within its maker. So only the user can have less by now.
    const common = { id, name: token.name, ...commonRights(token, user) };
    const { dashboard } = token;
    return dashboard === null
      ? { kind: 'token', ...common }
      : { kind: 'link', dashboard, ...common };
  }

  async #read(): Promise<void> {
    const version = await readVersion(this.#db, ACCESS);
    if (version === this.#version && Date.now() < this.#nextExpiry) return;
    if (version !== this.#version) {
      const [users, tokens] = [await readUsers(this.#db), await readTokens(this.#db)];
      this.#version = version;
      this.#users = new Map(users.map((user) => [user.id, user]));
      this.#tokens = new Map(tokens.map((token) => [token.id, token]));
      this.#idsByName = new Map(users.map(({ name, id }) => [name, id]));
      this.#idsBySecret = new Map(tokens.map(({ secretHash, id }) => [secretHash, id]));
      this.#principals = new Map();
    }
    const now = Date.now();
    const expiries = [...this.#tokens.values()].map(({ expiresAt }) => expiresAt ?? Infinity);
    this.#nextExpiry = Math.min(...expiries.filter((time) => time > now));
    this.#announce();
  }

  #announce(): void {
    for (const watch of this.#watches) {
      if (this.stillHolds(watch.principal)) continue;
      this.#watches.delete(watch);
      watch.onLost();
    }
    for (const listener of this.#listeners) listener();
  }
}

type Row<Record> = Omit<Record, 'topics'> & { topics: string };

export async function readUsers(db: Queryable): Promise<UserRecord[]> {
  const rows = await db.all<Row<UserRecord>>(
    sql`select id, name, role, topics, created_at as "createdAt",
      password_version as "passwordVersion" from user_rights order by name`,
  );
  return rows.map((row) => ({ ...row, topics: JSON.parse(row.topics) as string[] }));
}

export async function readTokens(db: Queryable): Promise<TokenRecord[]> {
  const rows = await db.all<Row<TokenRecord>>(sql`select id, name, dashboard, role, topics,
    secret_hash as "secretHash", maker_id as "makerId", user_id as "userId",
    created_at as "createdAt", expires_at as "expiresAt" from tokens order by name, created_at`);
  return rows.map((row) => ({ ...row, topics: JSON.parse(row.topics) as string[] }));
}
