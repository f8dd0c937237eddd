import { HttpError } from '@ferrule/http';
import { matchesTopic, type Broker, type BrokerClient, type BrokerOptions } from '@ferrule/mqtt';
import type { ConnectionInfo } from '@ferrule/net';
import { verifyPassword, type SignIn } from '@ferrule/session';
import { isTooLong, MAX_NAME_BYTES } from '../history/stored-message.js';
import type { Device, Devices } from './devices.js';
import type { Directory } from './directory.js';
import type { TopicRules } from './presets.js';
import type { Refusal, Refusals } from './refusals.js';

type Hooks = Required<Pick<BrokerOptions, 'authenticate' | 'authorize' | 'onRefuse'>>;
type Attempt = Parameters<Hooks['authenticate']>[0];
type Request = Parameters<Hooks['authorize']>[0];
type Cause = Pick<Refusal, 'code' | 'reason' | 'allowed'>;

export const ADMIN = 'admin';
const CAUSES = {
  noCredentials: { code: 'NO_CREDENTIALS', reason: 'It sent no user name, or no password.' },
  unknownUser: { code: 'UNKNOWN_USER', reason: 'No device has this name. Letter case counts.' },
  wrongPassword: { code: 'WRONG_PASSWORD', reason: 'The password is wrong.' },
  tooLong: {
    code: 'NAME_TOO_LONG',
    reason: `A topic or a client id may have ${MAX_NAME_BYTES} bytes.`,
  },
  takenOver: {
    code: 'CLIENT_ID_TAKEN',
    reason: 'A new connection came with the same client id. If this repeats, two devices share it.',
  },
};
// These end a connection that has done nothing wrong.
const ORDINARY_ENDINGS = /^(?!MQTT_)|^MQTT_(CONNECTION_LOST|SERVER_SHUTTING|ADMINISTRATIVE)/;

/** Decides what an MQTT client may do, and notes why it may not. */
export class Gate {
  readonly #devices: Devices;
  readonly #signIn: SignIn;
  readonly #refusals: Refusals;
  /** The device as it was when a connection was let in, or `null` if that was refused. */
  readonly #judged = new WeakMap<ConnectionInfo, Device | null>();

  constructor(devices: Devices, signIn: SignIn, refusals: Refusals, _directory?: Directory) {
    this.#devices = devices;
    this.#signIn = signIn;
    this.#refusals = refusals;
  }

  readonly hooks: Hooks = {
    authenticate: (attempt) => this.#authenticate(attempt),
    authorize: (request) => this.#authorize(request),
    onRefuse: (client, { code, message }) => {
      if (this.#judged.get(client.info) !== null) this.#note(client, { code, reason: message });
    },
  };

  /** Makes a change to a device take effect on its connections. */
  watch(broker: Broker): void {
    const check = ({ id, info }: BrokerClient): void => {
      const admitted = this.#judged.get(info);
      if (admitted && mustReconnect(admitted, this.#devices.find(admitted.name)))
        broker.disconnect(id);
    };
    // The change may have come while its password was being checked.
    broker.onConnect(check);
    this.#devices.watch({
      onChanged(name) {
        for (const client of broker.clients) if (client.user === name) check(client);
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
    const { clientId: id, user, info } = attempt;
    let cause: Cause | undefined;
    try {
      await this.#signIn.attempt(
        { user, address: info.remoteAddress },
        async () => (cause = await this.#findFault(attempt)) === undefined,
      );
    } catch (error) {
      if (!(error instanceof HttpError) || error.status !== 429) throw error;
      cause = { code: 'RATE_LIMITED', reason: error.message };
    }
    if (cause === undefined) return true;
    this.#judged.set(info, null);
    this.#note({ id, user, info }, cause);
    return false;
  }

  async #findFault({ clientId, user, password, info }: Attempt): Promise<Cause | undefined> {
    if (!user || !password) return CAUSES.noCredentials;
    if (isTooLong(clientId)) return CAUSES.tooLong;
    if (user === ADMIN)
      return (await this.#signIn.users.verify(user, password)) ? undefined : CAUSES.wrongPassword;
    const device = this.#devices.find(user);
    if (!device) return CAUSES.unknownUser;
    if (!(await verifyPassword(password, device.passwordHash))) return CAUSES.wrongPassword;
    this.#judged.set(info, device);
    return undefined;
  }

  #authorize(request: Request): boolean {
    const { client, action, topic } = request;
    const { user = '' } = client;
    if (isTooLong(topic)) return this.#note(client, CAUSES.tooLong, action, topic);
    if (user === ADMIN) return true;
    const rules = this.#devices.rulesOf(user);
    return rules !== undefined && this.#judge(request, rules);
  }

  #judge({ client, action, topic }: Request, rules: TopicRules): boolean {
    if (covers(rules[action], topic)) return true;
    const first = rules[action].slice(0, 5).join(', ').slice(0, 300);
    const hasMore = rules[action].length > 5;
    const reason = `The device may ${action} to ${first || 'no topic'}${hasMore ? ' and more' : ''}.`;
    const allowed = hasMore ? `${first}, …` : first;
    return this.#note(client, { code: 'TOPIC_NOT_ALLOWED', reason, allowed }, action, topic);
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

function covers(filters: readonly string[], topic: string): boolean {
  return filters.some((filter) => matchesTopic(filter, topic));
}

/** Each message is judged as it comes, but a password or a subscription only once. */
function mustReconnect(admitted: Device, now: Device | undefined): boolean {
  if (now?.passwordHash !== admitted.passwordHash) return true;
  return JSON.stringify(now.subscribe) !== JSON.stringify(admitted.subscribe);
}
