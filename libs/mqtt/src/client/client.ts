import { createHash, randomBytes } from 'node:crypto';
import { FerruleError } from '@ferrule/base';
import {
  abortError,
  DEFAULT_GRACE_MS,
  operations,
  waitFor,
  warnOfUnknownOptions,
} from '@ferrule/base/internal';
import type { Url } from '@ferrule/url';
import type { Notice, QoS } from '../codec/packets.js';
import { REASON } from '../codec/reasons.js';
import { checkText, toSeconds, toUserProperties } from '../codec/values.js';
import { detailsOf, withPropagation, type Propagation } from '../diagnostics.js';
import { Message, toContent, unlessEmpty, type PublishOptions } from '../message.js';
import type { ServerInfo } from './capabilities.js';
import type { Conversation } from './conversation.js';
import {
  CLIENT_PUBLISH_OPTIONS,
  DISCONNECT_OPTIONS,
  SUBSCRIBE_OPTIONS,
  UNSUBSCRIBE_OPTIONS,
  WAIT_OPTIONS,
} from './option-names.js';
import type {
  DisconnectOptions,
  MessageHandler,
  MqttClientOptions,
  SubscribeOptions,
  WaitOptions,
} from './options.js';
import type { OutboxSize } from './outbox/store.js';
import type { ReceivedMessage } from './received-message.js';
import { ClientSession } from './session.js';
import { checkOld, readSettings, type Settings } from './settings.js';
import { Subscribed, unsubscribe } from './subscribing.js';
import { retainedOnlyIfNew } from './subscriptions.js';
import { timeoutOf, waitForBroker } from './wait.js';

export interface MqttSubscription extends AsyncDisposable {
  readonly filter: string;
  /** What the broker has granted, which may be less than was asked. */
  readonly qos: QoS;
  /** Unsubscribes, unless another handler has the same filter. */
  close(options?: WaitOptions): Promise<void>;
}

/** Where a message waits: in memory, or in the outbox. */
interface Destination {
  add(message: Message): { done: Promise<void>; cancel?(): void };
}

/** Connects to `mqtt://`, `mqtts://`, `ws://` or `wss://`. Once it has, the client reconnects by itself. */
export async function connectMqtt(
  url: string | Url,
  options: MqttClientOptions = {},
): Promise<MqttClient> {
  const client = new MqttClient(readSettings(url, options));
  await client.open();
  return client;
}

export class MqttClient implements AsyncDisposable {
  readonly #session: ClientSession;
  #replyName: string | undefined;
  /** The subscription of each topic that `request` has asked for replies on. */
  readonly #replyTopics = new Map<string, Promise<unknown>>();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(settings: Settings) {
    this.#session = new ClientSession(settings, (...reply) => this.publish(...reply));
  }

  /** The one that the broker has assigned, if it was asked to. */
  get clientId(): string {
    return this.#session.connect.clientId;
  }

  get isConnected(): boolean {
    return this.#session.link !== undefined;
  }

  get server(): ServerInfo {
    return { ...this.#session.server };
  }

  /** What is in the outbox, as of its last commit. */
  get outboxSize(): OutboxSize {
    return this.#session.publisher.backlog?.size ?? { messages: 0, bytes: 0 };
  }

  /** Resolves when the client has ended, with the error if it gave up. Never rejects. */
  get closed(): Promise<Error | undefined> {
    return this.#session.ended.promise;
  }

  /** Resolves once the broker has the message, or at QoS 0, once it is sent. While offline, it is queued. */
  publish(
    topic: string,
    payload: string | Uint8Array,
    options: PublishOptions & WaitOptions = {},
  ): Promise<void> {
    warnOfUnknownOptions('client.publish', options, CLIENT_PUBLISH_OPTIONS);
    return this.#publish(topic, payload, options);
  }

  /** Resolves once the message is in the outbox, on disk, connected or not. The default QoS is 1. */
  async enqueue(
    topic: string,
    payload: string | Uint8Array,
    options: PublishOptions & WaitOptions = {},
  ): Promise<void> {
    warnOfUnknownOptions('client.enqueue', options, CLIENT_PUBLISH_OPTIONS);
    const { backlog } = this.#session.publisher;
    if (!backlog) {
      const message = 'enqueue needs an outbox: connectMqtt(url, { outbox: sqlOutbox(db) }).';
      throw new FerruleError('INVALID_OPTION', message);
    }
    const queue: Destination = { add: (message) => ({ done: backlog.enqueue(message) }) };
    await this.#publish(topic, payload, { ...options, qos: options.qos ?? 1 }, queue);
  }

  /** A message is acknowledged once the handler has settled. */
  async subscribe(
    filter: string,
    handler: MessageHandler,
    options: SubscribeOptions = {},
  ): Promise<MqttSubscription> {
    warnOfUnknownOptions('client.subscribe', options, SUBSCRIBE_OPTIONS);
    this.#checkOpen(options);
    const subscribed = new Subscribed(this.#session, filter, handler, options);
    const qos = await subscribed.confirm(options);
    subscribed.start();
    return {
      filter,
      qos,
      close(limits = {}) {
        warnOfUnknownOptions('subscription.close', limits, WAIT_OPTIONS);
        return subscribed.close(limits);
      },
      [Symbol.asyncDispose]: () => subscribed.close({}),
    };
  }

  /** Ends every handler of the filter, and drops what waits for them. */
  async unsubscribe(
    filter: string,
    options: WaitOptions & Pick<SubscribeOptions, 'userProperties'> = {},
  ): Promise<void> {
    warnOfUnknownOptions('client.unsubscribe', options, UNSUBSCRIBE_OPTIONS);
    this.#checkOpen(options);
    await unsubscribe(this.#session, filter, options, toUserProperties(options.userProperties));
  }

  /** Publishes, at QoS 1 by default, and gives the first reply. The request expires with its timeout. */
  async request(
    topic: string,
    payload: string | Uint8Array,
    options: Omit<PublishOptions, 'correlationData'> & WaitOptions = {},
  ): Promise<ReceivedMessage> {
    const session = this.#session;
    const { server, settings } = session;
    warnOfUnknownOptions('client.request', options, CLIENT_PUBLISH_OPTIONS);
    this.#checkOpen(options);
    if (session.connect.version < 5) checkOld({ request: true });
    const timeoutMs = timeoutOf(options, settings.limits.answerTimeoutMs);
    const ownTopic = `${server.responseInformation?.replace(/\/$/, '') ?? 'replies'}/${(this.#replyName ??= this.#nameReplies())}`;
    const { responseTopic = settings.options.responseTopic ?? ownTopic } = options;
    const { correlationData, reply, forget } = session.replies.expect(responseTopic);
    const aborter = new AbortController();
    const defaults = {
      qos: Math.min(1, server.maxQos) as QoS,
      expirySeconds: Math.ceil(timeoutMs / 1000),
    };
    const ask = async (): Promise<ReceivedMessage> => {
      await this.#listenForReplies(responseTopic);
      await this.#publish(topic, payload, {
        ...defaults,
        ...options,
        responseTopic,
        correlationData,
        signal: aborter.signal,
        timeoutMs: undefined,
      });
      return reply;
    };
    try {
      return await waitForBroker(Promise.race([reply, ask()]), session, options, timeoutMs);
    } finally {
      aborter.abort();
      forget();
    }
  }

  /** Resolves when the broker has answered. */
  async ping(options: WaitOptions = {}): Promise<void> {
    warnOfUnknownOptions('client.ping', options, WAIT_OPTIONS);
    await this.#converse((conversation) => conversation.ping(), options);
  }

  /** Runs `authentication` again on the open connection. If it fails, the broker ends that. */
  async reauthenticate(options: WaitOptions = {}): Promise<void> {
    warnOfUnknownOptions('client.reauthenticate', options, WAIT_OPTIONS);
    await this.#converse((conversation) => conversation.reauthenticate(), options);
  }

  /** Lets publishes and handlers finish, then disconnects. What is left after `graceMs` is rejected. */
  async close(options: DisconnectOptions = {}): Promise<void> {
    warnOfUnknownOptions('client.close', options, DISCONNECT_OPTIONS);
    await (this.#closing ??= this.#close(
      this.#toFarewell(options),
      options.graceMs ?? DEFAULT_GRACE_MS,
    ));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  async open(): Promise<void> {
    const session = this.#session;
    const { options, log } = session.settings;
    const { subscriptions = [], signal, outbox, waitForConnect = true } = options;
    const initial = subscriptions.map((each) => ({
      each,
      subscribed: new Subscribed(session, each.filter, each.handler, each),
    }));
    const confirmAll = (limits: WaitOptions): Promise<unknown>[] =>
      initial.map(({ each, subscribed }) =>
        subscribed.confirm(
          { ...limits, ...each },
          each.retainHandling ? undefined : retainedOnlyIfNew,
        ),
      );
    if (signal?.aborted) throw abortError(signal);
    if (outbox) await session.openOutbox(outbox);
    if (waitForConnect) {
      try {
        await session.open(signal);
        await Promise.all(confirmAll({ signal }));
      } catch (error) {
        await this.close({ graceMs: 0 });
        throw error;
      }
    } else {
      const report = (err: unknown): unknown =>
        session.state === 'open' && log.error({ err }, 'could not subscribe');
      session.openInBackground(0);
      for (const confirmed of confirmAll({ timeoutMs: Infinity })) confirmed.catch(report);
    }
    for (const { subscribed } of initial) subscribed.start();
  }

  async #publish(
    topic: string,
    payload: string | Uint8Array,
    options: PublishOptions & WaitOptions,
    destination: Destination = this.#session.publisher,
  ): Promise<void> {
    const session = this.#session;
    // A handler that is finishing may still publish.
    this.#checkOpen(options, session.state !== 'closed');
    const message = new Message(toContent(topic, payload, options));
    if (session.connect.version < 5) checkOld(message.properties);
    const { mqttPublish } = operations;
    const operation = mqttPublish.isActive
      ? mqttPublish.start(detailsOf(message, this.clientId, session.settings.address.server))
      : undefined;
    let queued;
    try {
      queued = destination.add(this.#carrying(message, operation?.propagation));
      session.update();
      await waitForBroker(queued.done, session, options, Infinity);
    } catch (error) {
      operation?.end(error);
      throw error;
    } finally {
      queued?.cancel?.();
      operation?.end();
    }
  }

  /** A trace's context is left out where the broker would refuse the message for it. */
  #carrying(message: Message, propagation: Propagation | undefined): Message {
    const { connect, server } = this.#session;
    if (!propagation || connect.version < 5) return message;
    const properties = withPropagation(message.properties, propagation);
    const traced = new Message({ ...message, properties });
    return traced.size <= server.maxPacketBytes ? traced : message;
  }

  /** A kept session would otherwise gain a filter each time that its program starts. */
  #nameReplies(): string {
    if (!this.#session.settings.keepsSession) return randomBytes(12).toString('hex');
    return createHash('sha256').update(this.clientId).digest('hex').slice(0, 24);
  }

  /** At QoS 0, so that no unacknowledged message can hold a reply up. */
  #listenForReplies(topic: string): Promise<unknown> {
    const listening = this.#replyTopics.get(topic) ?? this.subscribe(topic, () => {});
    this.#replyTopics.set(topic, listening);
    listening.catch(() => this.#replyTopics.delete(topic));
    return listening;
  }

  #converse(
    start: (conversation: Conversation) => Promise<void>,
    options: WaitOptions,
  ): Promise<void> {
    const session = this.#session;
    this.#checkOpen(options);
    if (!session.link)
      throw new FerruleError(
        'MQTT_NOT_CONNECTED',
        'The client is reconnecting. Try again once it has.',
      );
    const answered = start(session.link.conversation);
    session.update();
    return waitForBroker(answered, session, options, session.settings.limits.answerTimeoutMs);
  }

  #toFarewell({
    sendWill,
    sessionExpirySeconds,
    reasonString,
    userProperties,
  }: DisconnectOptions): Notice | undefined {
    const { connect, settings } = this.#session;
    const properties = unlessEmpty({
      sessionExpirySeconds: toSeconds('sessionExpirySeconds', sessionExpirySeconds),
      reasonString: checkText('reasonString', reasonString),
      userProperties: toUserProperties(userProperties),
    });
    if (connect.version < 5) checkOld(properties);
    if (sessionExpirySeconds && !settings.keepsSession) {
      throw new FerruleError(
        'INVALID_OPTION',
        'A session that was not to be kept cannot get an expiry as it closes.',
      );
    }
    if (sendWill && connect.version < 5) return undefined;
    return {
      cmd: 'disconnect',
      reasonCode: sendWill ? REASON.disconnectWithWill : REASON.success,
      properties,
    };
  }

  async #close(farewell: Notice | undefined, graceMs: number): Promise<void> {
    const session = this.#session;
    if (session.state === 'open') {
      const timeout = {
        clock: session.settings.clock,
        ms: graceMs,
        error: () => new Error('late'),
      };
      await waitFor(session.drain(), { timeout }).catch(() => {});
      // Even with no grace left, the DISCONNECT gets a moment to leave.
      await session.end(undefined, farewell, 1000);
    }
    await session.ended.promise;
  }

  #checkOpen(options: WaitOptions, isOpen: boolean = this.#session.state === 'open'): void {
    timeoutOf(options, Infinity);
    if (options.signal?.aborted) throw abortError(options.signal);
    if (!isOpen)
      throw new FerruleError(
        'MQTT_CLIENT_CLOSED',
        'The client has been closed. Connect a new one.',
      );
  }
}
