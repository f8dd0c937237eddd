import type { Logger } from '@ferrule/base';
import type { Broker, BrokerClient, BrokerOptions } from '@ferrule/mqtt';
import type { ConnectionInfo } from '@ferrule/net';
import type { SignIn } from '@ferrule/session';
import { isTooLong } from '../history/stored-message.js';
import { ClientAccounts, type Account, type Identity } from './client-accounts.js';
import type { Devices } from './devices.js';
import type { Directory } from './directory.js';
import { Revocation } from './gate-revocation.js';
import { CAUSES, type Cause } from './refusal-causes.js';
import type { Refusal, Refusals } from './refusals.js';
import { findObjection, mayReceive } from './topic-access.js';

type Hooks = Required<
  Pick<BrokerOptions, 'authenticate' | 'authorize' | 'mayDeliver' | 'onRefuse'>
>;
type Attempt = Parameters<Hooks['authenticate']>[0];
type Request = Parameters<Hooks['authorize']>[0];

// These end a connection that has done nothing wrong.
const ORDINARY_ENDINGS = /^(?!MQTT_)|^MQTT_(CONNECTION_LOST|SERVER_SHUTTING|ADMINISTRATIVE)/;

/** Decides what an MQTT client may do, and notes why it may not. */
export class Gate {
  readonly #devices: Devices;
  readonly #directory: Directory;
  readonly #accounts: ClientAccounts;
  readonly #refusals: Refusals;
  /** The account as it was when a connection was let in, or `null` if that was refused. */
  readonly #judged = new WeakMap<ConnectionInfo, Account | null>();

  constructor(devices: Devices, signIn: SignIn, refusals: Refusals, directory: Directory) {
    this.#devices = devices;
    this.#directory = directory;
    this.#accounts = new ClientAccounts({ devices, directory, signIn });
    this.#refusals = refusals;
  }

  readonly hooks: Hooks = {
    authenticate: (attempt) => this.#authenticate(attempt),
    authorize: (request) => this.#authorize(request),
    mayDeliver: ({ client: { id, user = '' }, topic }) => {
      const account = this.#accounts.find(user);
      return account !== undefined && mayReceive(account, topic, id);
    },
    onRefuse: (client, { code, message }) => {
      if (this.#judged.get(client.info) !== null) this.#note(client, { code, reason: message });
    },
  };

  /** Makes a change to an account take effect on its connections and its kept sessions. */
  watch(broker: Broker, log: Logger): void {
    const revocation = new Revocation(broker, this.#accounts, this.#directory, log);
    const review = (client: BrokerClient): void => {
      const admitted = this.#judged.get(client.info);
      if (admitted) revocation.reviewClient(client, admitted);
    };
    revocation.reviewKeptSessions();
    // The change may have come while its password was being checked.
    broker.onConnect(review);
    this.#directory.onChange(() => revocation.reviewHolders());
    this.#devices.watch({
      // A token may have had the name.
      onAdded: (name) => revocation.reviewHolders([name]),
      onChanged(name) {
        for (const client of broker.clients) if (client.user === name) review(client);
      },
      endSessions: (name) => broker.endSessions(name),
    });
    broker.onDisconnect((client, error) => {
      const { code = '', message: reason = '' } = (error ?? {}) as NodeJS.ErrnoException;
      if (code === 'MQTT_SESSION_TAKEN_OVER') this.#note(client, CAUSES.takenOver);
      else if (!ORDINARY_ENDINGS.test(code)) this.#note(client, { code, reason });
    });
  }

  async #authenticate(attempt: Attempt): Promise<boolean> {
    const { clientId: id, user, password, passwordBytes, info } = attempt;
    const claim = { user, password, passwordBytes, address: info.remoteAddress };
    const { account, cause }: Identity = isTooLong(id)
      ? { cause: CAUSES.tooLong }
      : await this.#accounts.identify(claim);
    this.#judged.set(info, account ?? null);
    return cause === undefined || this.#note({ id, user, info }, cause);
  }

  #authorize({ client, action, topic }: Request): boolean {
    const account = this.#accounts.find(client.user ?? '');
    if (!account) return false;
    const cause = findObjection(account, { action, topic, clientId: client.id });
    return cause === undefined || this.#note(client, cause, action, topic);
  }

  #note(
    { id: clientId, user, info }: { id?: string; user?: string | undefined; info: ConnectionInfo },
    cause: Cause,
    action: Refusal['action'] = 'connect',
    topic?: string,
  ): false {
    this.#refusals.add({ clientId, user, address: info.remoteAddress, action, topic, ...cause });
    return false;
  }
}
