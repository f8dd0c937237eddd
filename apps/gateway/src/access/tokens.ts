import { randomBytes, randomUUID } from 'node:crypto';
import { sql, type Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { logChange } from '../events/event-log.js';
import { nameLists } from '../readings/filters.js';
import type { Storage } from '../storage/open-storage.js';
import { raiseVersion } from '../storage/versions.js';
import { ACCESS, hashSecret, readTokens, type Directory, type TokenRecord } from './directory.js';
import type { Maker, Principal } from './principal.js';
import { ALL_TOPICS, checkCovers, hasRole, isFullAdmin, type Rights } from './rights.js';

export interface NewToken extends Partial<Rights> {
  name: string;
  expiresAt?: number | undefined;
}

export interface Issued {
  id: string;
  /** Only its hash is stored. */
  secret: string;
}

const MAX_TOKENS = 10_000;
const MAX_TOKENS_PER_USER = 1000;

/** Tokens, and the links to dashboards. What a token has made ends with it. */
export class Tokens {
  readonly #storage: Storage;
  readonly #directory: Directory;

  constructor(storage: Storage, directory: Directory) {
    this.#storage = storage;
    this.#directory = directory;
  }

  /** All for an admin of all topics. Otherwise a user's own, or a token and those it has made. */
  list(principal: Principal): TokenRecord[] {
    const all = [...this.#directory.tokens.values()];
    const own = isFullAdmin(principal) ? all : withOffspring(all, [principal.id]);
    return own.filter(({ dashboard }) => dashboard === null);
  }

  listLinks(dashboard: string): TokenRecord[] {
    return [...this.#directory.tokens.values()].filter((link) => link.dashboard === dashboard);
  }

  create(by: Principal, given: NewToken): Promise<Issued> {
    const { role = by.role, topics = by.topics } = given;
    if (!hasRole(by, role))
      throw new HttpError(403, `You cannot grant the role ${role}: yours is ${by.role}.`);
    for (const filter of topics) checkCovers(by, filter);
    return this.#issue(by, { ...given, role, topics }, null);
  }

  /** It reads what its maker may. `check` runs in the transaction, and may refuse by throwing. */
  createLink(
    by: Principal,
    link: { dashboard: string; name?: string | undefined; expiresAt?: number | undefined },
    check?: (tx: Queryable) => unknown,
  ): Promise<Issued> {
    const { dashboard, name = dashboard, expiresAt } = link;
    return this.#issue(
      by,
      // A user's rights may grow, and a token's never do.
      { name, expiresAt, role: 'viewer', topics: by.kind === 'user' ? ALL_TOPICS : by.topics },
      dashboard,
      check,
    );
  }

  async revoke(by: Maker, { id, name, dashboard }: TokenRecord): Promise<void> {
    await this.#change(async (tx) => {
      await deleteTokens(tx, [id]);
      const kind = dashboard === null ? 'token' : 'link';
      await logChange(tx, by, { kind, name: dashboard ?? name, action: 'deleted' });
    });
  }

  async #issue(
    by: Principal,
    given: NewToken & Rights,
    dashboard: string | null,
    check?: (tx: Queryable) => unknown,
  ): Promise<Issued> {
    const { name, role, topics } = given;
    const id = randomUUID();
    // The prefix lets a scanner of secrets know it.
    const secret = `${dashboard === null ? 'ferrule_' : ''}${randomBytes(24).toString('base64url')}`;
    await this.#change(async (tx) => {
      await check?.(tx);
      const all = await readTokens(tx);
      const parent = all.find((token) => token.id === by.id);
      const userId = parent?.userId ?? by.id;
      if (!(await tx.one(sql`select id from user_rights where id = ${userId}`)))
        throw new HttpError(401, 'You have just been removed, or your token revoked.');
      if (
        dashboard === null &&
        all.some((other) => other.dashboard === null && other.name === name)
      )
        throw new HttpError(409, `There is already a token named ${name}.`);
      checkCount(all, userId);
      const end = Math.min(given.expiresAt ?? Infinity, parent?.expiresAt ?? Infinity);
      const expiresAt = end === Infinity ? null : end;
      await tx.run(sql`insert into tokens values (${id}, ${name}, ${dashboard}, ${hashSecret(secret)},
        ${role}, ${JSON.stringify(topics)}, ${by.id}, ${userId}, ${Date.now()}, ${expiresAt})`);
      await logChange(
        tx,
        by,
        dashboard === null
          ? { kind: 'token', name, action: 'created', details: { role, topics } }
          : { kind: 'link', name: dashboard, action: 'created' },
      );
    });
    return { id, secret };
  }

  async #change(work: (tx: Queryable) => Promise<void>): Promise<void> {
    await this.#storage.writes.transaction(async (tx) => {
      await raiseVersion(tx, ACCESS);
      await work(tx);
    });
    await this.#directory.refresh();
  }
}

/** For the transaction that deletes a dashboard. Refresh the directory after its commit. */
export async function deleteLinks(tx: Queryable, dashboard: string): Promise<void> {
  await raiseVersion(tx, ACCESS);
  await tx.run(sql`delete from tokens where dashboard = ${dashboard}`);
}

async function deleteTokens(tx: Queryable, ids: string[]): Promise<void> {
  const gone = withOffspring(await readTokens(tx), ids).map(({ id }) => id);
  for (const list of nameLists(gone)) await tx.run(sql`delete from tokens where id in (${list})`);
}

/** The tokens with these ids, and all that they, or users with these ids, have made in turn. */
function withOffspring(all: readonly TokenRecord[], ids: string[]): TokenRecord[] {
  const made = new Map<string, string[]>();
  for (const { id, makerId } of all) {
    if (!made.has(makerId)) made.set(makerId, []);
    made.get(makerId)?.push(id);
  }
  const found = new Set(ids);
  for (const id of found) for (const child of made.get(id) ?? []) found.add(child);
  return all.filter(({ id }) => found.has(id));
}

function checkCount(all: readonly TokenRecord[], userId: string): void {
  const own = all.filter((token) => token.userId === userId);
  if (all.length < MAX_TOKENS && own.length < MAX_TOKENS_PER_USER) return;
  const limits = `${MAX_TOKENS_PER_USER} tokens and links for each user, and ${MAX_TOKENS} in all`;
  throw new HttpError(409, `There can be ${limits}. Revoke some.`);
}
