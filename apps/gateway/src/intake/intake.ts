import { FerruleError } from '@ferrule/base';
import { HttpError, type HttpRequest, type HttpResponse } from '@ferrule/http';
import { isValidFilter } from '@ferrule/mqtt';
import { ClientAccounts, type Account, type Identity } from '../access/client-accounts.js';
import { CAUSES, type Cause } from '../access/refusal-causes.js';
import type { Refusal } from '../access/refusals.js';
import { findObjection } from '../access/topic-access.js';
import type { Submitted } from '../ingest/ingest.js';
import type { Parts } from '../parts.js';
import { Backlog } from './backlog.js';
import { credentialsOf, type Offered } from './credentials.js';

type Request = HttpRequest<unknown>;

/** What a route makes of a request, before its body is read. */
export interface Envelope extends Omit<Submitted, 'payload' | 'user'> {
  /** Says whether there is anything to store, or refuses the body. */
  check?(payload: Buffer): Promise<boolean>;
}

/** With the longest topic, it fits a packet of the broker. */
export const MAX_BODY_BYTES = 16_000_000;
const MAX_CONTENT_TYPE_LENGTH = 256;
const BROKERS_OWN = {
  code: 'TOPIC_NOT_ALLOWED',
  reason: 'Only the broker publishes under $SYS/broker/.',
};

/** Takes messages from those who speak HTTP, under the rules that they have over MQTT. */
export class Intake {
  readonly #parts: Parts;
  readonly #accounts: ClientAccounts;
  readonly #backlog = new Backlog();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#accounts = new ClientAccounts(parts);
  }

  /** Refuses with 401 or 429. As over MQTT, only the list of refusals says what was wrong. */
  async admit(request: Request, response: HttpResponse): Promise<Account> {
    const offered = credentialsOf(request);
    const { account, cause } = await this.#identify(offered, request.remoteAddress);
    if (account) return account;
    this.#note(request, { user: offered.user, action: 'connect', ...cause });
    if (cause.code === 'RATE_LIMITED') throw new HttpError(429, cause.reason);
    response.headers.set('www-authenticate', 'Basic realm="Ferrule", charset="UTF-8"');
    throw new HttpError(401, 'Send the name and the password of a device or a user, or a token.');
  }

  mayPublish(account: Account, topic: string): boolean {
    return objectionTo(account, topic) === undefined;
  }

  /** Refuses with 400 or 403. */
  checkTopic(account: Account, topic: string): void {
    if (!isValidFilter(topic) || /[+#]/.test(topic))
      throw new HttpError(400, 'The topic must be a name without + or #.');
    const cause = objectionTo(account, topic);
    if (cause) throw new TopicRefusal(cause);
  }

  /** Resolves after the commit. */
  async take(request: Request, response: HttpResponse, describe: () => Envelope): Promise<void> {
    const account = await this.admit(request, response);
    const user = account.name;
    let topic: string | undefined;
    try {
      const { check, ...message } = describe();
      topic = message.topic;
      this.checkTopic(account, topic);
      if ((message.contentType ?? '').length > MAX_CONTENT_TYPE_LENGTH)
        throw new HttpError(400, `A content type may have ${MAX_CONTENT_TYPE_LENGTH} characters.`);
      const payload = await request.bytes({ decompress: true });
      await this.#backlog.hold(user, payload, async () => {
        if (!check || (await check(payload))) await this.#submit({ ...message, payload, user });
      });
      response.status = 204;
    } catch (error) {
      if (error instanceof HttpError && error.status < 500) {
        const { code, message: reason } = error;
        const cause = error instanceof TopicRefusal ? error.objection : { code, reason };
        this.#note(request, { user, action: 'publish', topic, ...cause });
      }
      throw error;
    }
  }

  async #identify({ user, password }: Offered, address: string | undefined): Promise<Identity> {
    await this.#accounts.refresh();
    // No session is kept here, so a token needs no name. Clients of InfluxDB 1 send any.
    const token = password ? this.#accounts.findByToken(password) : undefined;
    if (token) return { account: token };
    if (password && !user) return { cause: CAUSES.unknownToken };
    return this.#accounts.identify({ user, password, address });
  }

  async #submit(message: Submitted): Promise<void> {
    try {
      await this.#parts.messaging.submit(message);
    } catch (cause) {
      // The server itself explains a failure of the store.
      if (!(cause instanceof FerruleError) || cause.code.startsWith('DB_')) throw cause;
      throw new HttpError(503, cause.message, { code: cause.code, cause });
    }
  }

  #note({ remoteAddress: address }: Request, refusal: Refusal): void {
    this.#parts.refusals.add({ protocol: 'http', address, ...refusal });
  }
}

class TopicRefusal extends HttpError {
  readonly objection: Cause;

  constructor(objection: Cause) {
    super(objection === CAUSES.tooLong ? 400 : 403, objection.reason);
    this.objection = objection;
  }
}

function objectionTo(account: Account, topic: string): Cause | undefined {
  if (topic.startsWith('$SYS/broker/')) return BROKERS_OWN;
  return findObjection(account, { action: 'publish', topic, clientId: account.name });
}
