import { createHmac, randomBytes } from 'node:crypto';
import { sql, type Database } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { generatePassword, hashPassword, matchesHash } from './passwords.js';

/** `unknown`: it was set earlier, and is not the one that was given for this start. */
export type AdminState =
  { password: 'generated'; generated: string } | { password: 'as-given' | 'unknown' };

const ADMIN = 'admin';
const MAX_WAITING_CHECKS = 200;
const MAX_REMEMBERED_CHECKS = 10_000;

/** The users and their passwords, for MQTT and HTTP alike. */
export class Accounts {
  readonly #db: Database;
  /** By a keyed hash of the password and its stored hash, so that a change voids the entry. */
  readonly #checks = new Map<string, Promise<boolean>>();
  readonly #key = randomBytes(32);
  #lastCheck: Promise<unknown> = Promise.resolve();
  #waitingChecks = 0;

  constructor(db: Database) {
    this.#db = db;
  }

  async ensureAdmin(chosen: string | undefined): Promise<AdminState> {
    if ((await this.#hashOf(ADMIN)) !== undefined) {
      return { password: (await this.verify(ADMIN, chosen)) ? 'as-given' : 'unknown' };
    }
    const generated = await this.setAdminPassword(chosen);
    return generated === undefined
      ? { password: 'as-given' }
      : { password: 'generated', generated };
  }

  /** Returns the password if it had to be generated. */
  async setAdminPassword(chosen: string | undefined): Promise<string | undefined> {
    const password = chosen ?? generatePassword();
    await this.#db
      .run(sql`insert into users (name, password_hash) values (${ADMIN}, ${await hashPassword(password)})
      on conflict (name) do update set password_hash = excluded.password_hash`);
    return chosen === undefined ? password : undefined;
  }

  /** A password is hashed once, however many devices and requests bring it. */
  async verify(user: string | undefined, password: string | undefined): Promise<boolean> {
    if (!user || !password || user.includes('\0')) return false;
    const hash = await this.#hashOf(user);
    if (hash === undefined) return false;
    const key = createHmac('sha256', this.#key).update(`${hash} ${password}`).digest('base64');
    const check = this.#checks.get(key) ?? this.#check(password, hash);
    this.#checks.delete(key);
    this.#checks.set(key, check);
    if (this.#checks.size > MAX_REMEMBERED_CHECKS)
      this.#checks.delete(this.#checks.keys().next().value as string);
    return check;
  }

  // One at a time, so that a flood of wrong passwords leaves the other threads to the real work.
  #check(password: string, hash: string): Promise<boolean> {
    if (this.#waitingChecks >= MAX_WAITING_CHECKS)
      throw new HttpError(503, 'Too many sign-ins are waiting. Try again.');
    this.#waitingChecks++;
    const check = this.#lastCheck
      .then(() => matchesHash(password, hash))
      .finally(() => this.#waitingChecks--);
    this.#lastCheck = check.catch(() => {});
    return check;
  }

  async #hashOf(user: string): Promise<string | undefined> {
    const row = await this.#db.one<{ password_hash: string }>(
      sql`select password_hash from users where name = ${user}`,
    );
    return row?.password_hash;
  }
}
