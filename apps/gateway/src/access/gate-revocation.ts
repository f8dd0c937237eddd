import type { Logger } from '@ferrule/base';
import type { Broker, BrokerClient } from '@ferrule/mqtt';
import { isDevice, type Account, type ClientAccounts } from './client-accounts.js';
import type { Device } from './device-rows.js';
import type { Directory } from './directory.js';
import { GATEWAY, type Principal } from './principal.js';

/** Ends the connections and the kept sessions that rest on rights which are gone. */
export class Revocation {
  readonly #broker: Broker;
  readonly #accounts: ClientAccounts;
  readonly #directory: Directory;
  readonly #log: Logger;
  /** The users and tokens that may have sessions, by the name under which they connect. */
  readonly #holders = new Map<string, Principal>();

  constructor(broker: Broker, accounts: ClientAccounts, directory: Directory, log: Logger) {
    this.#broker = broker;
    this.#accounts = accounts;
    this.#directory = directory;
    this.#log = log;
  }

  /** For the start: a token may have expired meanwhile, or a crash have followed a removal. */
  reviewKeptSessions(): void {
    for (const name of new Set(this.#broker.sessions.map(({ user = '' }) => user))) {
      const account = this.#accounts.find(name);
      if (!account) this.#end(name);
      else if (!isDevice(account)) this.#holders.set(name, account);
    }
  }

  /** `admitted` is the account as it was when the client's password was checked. */
  reviewClient({ id, user = '' }: BrokerClient, admitted: Account): void {
    const now = this.#accounts.find(user);
    if (isDevice(admitted)) {
      if (!now || !isDevice(now) || termsOf(now) !== termsOf(admitted)) this.#broker.disconnect(id);
    } else if (this.#stillHolds(admitted, now)) this.#holders.set(user, now);
    else this.#end(user);
  }

  reviewHolders(names: Iterable<string> = this.#holders.keys()): void {
    for (const name of names) {
      const [before, now] = [this.#holders.get(name), this.#accounts.find(name)];
      if (!before) continue;
      if (this.#stillHolds(before, now)) this.#holders.set(name, now);
      else this.#end(name);
    }
  }

  #stillHolds(before: Principal, now: Account | undefined): now is Principal {
    if (!now || isDevice(now)) return false;
    return before === GATEWAY || (now.id === before.id && this.#directory.stillHolds(before));
  }

  #end(user: string): void {
    this.#holders.delete(user);
    // They are gone at once. If that is not stored, the store tries again.
    this.#broker.endSessions(user).catch((err: unknown) => {
      this.#log.debug({ err, user }, 'the end of the sessions is not stored yet');
    });
  }
}

/** Each message is judged as it comes, but a password or a subscription only once. */
function termsOf({ passwordHash, subscribe, acl }: Device): string {
  return JSON.stringify([passwordHash, subscribe, acl]);
}
