import { HttpError } from '@ferrule/http';
import { verifyPassword, type SignIn } from '@ferrule/session';
import type { Device } from './device-rows.js';
import type { Devices } from './devices.js';
import type { Directory } from './directory.js';
import { ADMIN } from './first-admin.js';
import { parseMosquittoHash, verifyMosquittoHash } from './mosquitto-hash.js';
import { GATEWAY, type Principal } from './principal.js';
import { CAUSES, type Cause } from './refusal-causes.js';

/** Whoever may send messages: a device, a user or a token. */
export type Account = Device | Principal;

export interface Claim {
  user: string | undefined;
  password: string | undefined;
  /** For a password that may be no text. */
  passwordBytes?: Buffer | undefined;
  address: string | undefined;
}

export type Identity = { account: Account; cause?: never } | { account?: never; cause: Cause };

export function isDevice(account: Account): account is Device {
  return 'passwordHash' in account;
}

/** Finds the account behind the name and the password of an MQTT client or an HTTP writer. */
export class ClientAccounts {
  readonly #devices: Devices;
  readonly #directory: Directory;
  readonly #signIn: SignIn;
  #tokenIds: { of: Directory['tokens']; byName: Map<string, string> } | undefined;

  constructor(parts: { devices: Devices; directory: Directory; signIn: SignIn }) {
    this.#devices = parts.devices;
    this.#directory = parts.directory;
    this.#signIn = parts.signIn;
  }

  /** Anybody can name a token, so it comes last, and takes no user's or device's place. */
  find(name: string): Account | undefined {
    const devices = this.#devices;
    const directory = this.#directory;
    // In a store of the first release, the admin's kept sessions are there before its rights.
    if (name === ADMIN && directory.users.size === 0) return GATEWAY;
    return (
      devices.find(name) ??
      devices.findLeaving(name) ??
      directory.findUser(name) ??
      this.#findToken(name)
    );
  }

  findByToken(secret: string): Principal | undefined {
    const principal = this.#directory.findBySecret(secret);
    return principal?.kind === 'token' ? principal : undefined;
  }

  /** Takes in what other processes have changed. */
  async refresh(): Promise<void> {
    await Promise.all([this.#devices.load(), this.#directory.refresh()]);
  }

  /** Failures are limited for each name and address. */
  async identify(claim: Claim): Promise<Identity> {
    const { user, address } = claim;
    let identity!: Identity;
    try {
      await this.#signIn.attempt(
        { user, address },
        async () => (identity = await this.#check(claim)).account,
      );
      return identity;
    } catch (error) {
      if (!(error instanceof HttpError) || error.status !== 429) throw error;
      return { cause: { code: 'RATE_LIMITED', reason: error.message } };
    }
  }

  async #check({ user, password = '', passwordBytes }: Claim): Promise<Identity> {
    const bytes = passwordBytes ?? Buffer.from(password);
    if (!user || bytes.length === 0) return { cause: CAUSES.noCredentials };
    // Known devices get in without a query, also while the database is away.
    if (!this.#devices.find(user)) await this.refresh();
    const named = this.find(user);
    const token = this.findByToken(password);
    if (token) return token === named ? { account: token } : { cause: CAUSES.tokenName };
    if (!named || named === this.#devices.findLeaving(user)) return { cause: CAUSES.unknownUser };
    const isRight = isDevice(named)
      ? await isPasswordOf(named, password, bytes)
      : named.kind === 'user' && (await this.#signIn.users.verify(user, password))?.id === named.id;
    return isRight ? { account: named } : { cause: CAUSES.wrongPassword };
  }

  #findToken(name: string): Principal | undefined {
    const { tokens } = this.#directory;
    if (this.#tokenIds?.of !== tokens) {
      const named = [...tokens.values()].filter(({ dashboard }) => dashboard === null);
      this.#tokenIds = { of: tokens, byName: new Map(named.map(({ name, id }) => [name, id])) };
    }
    return this.#directory.find(this.#tokenIds.byName.get(name) ?? '');
  }
}

function isPasswordOf({ passwordHash }: Device, text: string, bytes: Buffer): Promise<boolean> {
  const imported = parseMosquittoHash(passwordHash);
  return imported ? verifyMosquittoHash(bytes, imported) : verifyPassword(text, passwordHash);
}
