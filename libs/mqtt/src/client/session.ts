import { FerruleError, type Timer } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import type { Connect, Notice, Packet } from '../codec/packets.js';
import { MqttError, REASON, Refusal } from '../codec/reasons.js';
import { PacketIds } from '../flow/packet-ids.js';
import { backOffMs } from './back-off.js';
import { readServerInfo, type ServerInfo } from './capabilities.js';
import { defer, type Deferred } from './deferred.js';
import { FilterRequests } from './filter-requests.js';
import { shakeHands } from './handshake.js';
import { ClientConnection, type ConnectionOwner } from './client-connection.js';
import { OutboxWindow } from './outbox/window.js';
import type { MqttOutbox } from './outbox/store.js';
import { Publisher } from './publisher.js';
import { Received, type PublishFunction } from './received-message.js';
import { Receiver } from './receiver.js';
import { Replies } from './replies.js';
import type { Settings } from './settings.js';
import { retainedOnlyIfNew, Subscriptions } from './subscriptions.js';

// Trying again would get the same answer, or take the client id back from its new holder.
const FINAL_REASONS = [
  REASON.unsupportedVersion,
  REASON.invalidClientId,
  REASON.banned,
  REASON.badAuthenticationMethod,
  REASON.sessionTakenOver,
];
const CREDENTIAL_REASONS = [REASON.badCredentials, REASON.notAuthorized];

/** A client's state from one connection to the next, and the reconnecting between them. */
export class ClientSession implements ConnectionOwner {
  readonly settings: Settings;
  readonly subscriptions: Subscriptions;
  readonly publisher: Publisher;
  readonly requests: FilterRequests;
  readonly receiver: Receiver;
  readonly replies = new Replies();
  readonly ended = defer<Error | undefined>();
  link: ClientConnection | undefined;
  /** Until the first connection, what the standard says of a broker that states no limits. */
  server: ServerInfo;
  /** `closing` takes no new messages, and waits for those under way. */
  state: 'open' | 'closing' | 'closed' = 'open';
  connect: Connect;
  readonly #ids = new PacketIds();
  readonly #publish: PublishFunction;
  readonly #stopConnecting = new AbortController();
  #retry: Timer | undefined;
  /** A CONNECT whose answer was lost may have begun the session that the next one finds. */
  #mayBeNewSession = false;
  #drained: Deferred<void> | undefined;

  constructor(settings: Settings, publish: PublishFunction) {
    const ids = this.#ids;
    const update = (): void => this.update();
    this.settings = settings;
    this.connect = settings.connect;
    this.server = readServerInfo({ sessionPresent: false, properties: undefined }, this.connect);
    this.subscriptions = new Subscriptions(settings);
    this.publisher = new Publisher(settings, ids, update);
    this.requests = new FilterRequests(ids, update);
    this.receiver = new Receiver(settings, this.subscriptions, update);
    this.#publish = publish;
  }

  /** Comes first, since the outbox may hold packet ids that nothing else is to take. */
  async openOutbox(outbox: MqttOutbox): Promise<void> {
    const { settings, publisher } = this;
    const name = outbox.options.name ?? settings.options.clientId ?? '';
    const store = await outbox.open(name, this.connect.clientId);
    publisher.backlog = new OutboxWindow(outbox, store, settings, this.#ids, {
      onProgress: () => {
        publisher.pump();
        this.update();
      },
      onTakenOver: (error) => {
        settings.log.error({ err: error }, 'the outbox is lost; giving up');
        if (this.state !== 'closed') void this.end(error);
      },
    });
  }

  openInBackground(failures: number): void {
    this.open(this.#stopConnecting.signal).catch((thrown: unknown) =>
      this.#recover(toError(thrown), failures),
    );
  }

  async open(signal: AbortSignal | undefined): Promise<void> {
    const { connect, settings } = this;
    const hadDoubt = this.#mayBeNewSession;
    const accepted = await shakeHands(
      settings,
      connect,
      signal,
      () => (this.#mayBeNewSession = true),
    );
    this.#mayBeNewSession = false;
    if (this.state !== 'open') return accepted.connection.destroy();
    const isFirst = connect === settings.connect;
    const clientId = accepted.connack.properties?.assignedClientId ?? connect.clientId;
    const link = (this.link = new ClientConnection(accepted, connect, settings, this));
    const { sessionPresent } = (this.server = link.server);
    this.connect = { ...connect, clientId, cleanStart: !settings.keepsSession };
    this.receiver.attach(link, isFirst);
    this.requests.attach(link);
    if (!sessionPresent || hadDoubt) this.#subscribeAgain(sessionPresent);
    this.publisher.attach(link, isFirst);
    this.update();
    this.#tell('onConnect', () => settings.options.onConnect?.({ sessionPresent }));
  }

  /** Stops reading while the handlers are behind, unless one of them may be waiting for the broker. */
  update(): void {
    const isAsking = !this.publisher.isIdle || !this.requests.isIdle;
    const { link, receiver } = this;
    link?.setPaused(
      receiver.isFull && !isAsking && this.replies.isIdle && !link.conversation.isWaiting,
    );
    if (!link || (!isAsking && receiver.isIdle)) this.#drained?.resolve();
  }

  /** Resolves when no publish or handler is under way, or none can finish. */
  drain(): Promise<void> {
    this.state = 'closing';
    this.#drained = defer();
    this.update();
    return this.#drained.promise;
  }

  async end(error: Error | undefined, farewell?: Notice, graceMs?: number): Promise<void> {
    const reason =
      error ??
      new FerruleError(
        'MQTT_CLIENT_CLOSED',
        'The client was closed before the broker had answered.',
      );
    this.state = 'closed';
    this.#retry?.cancel();
    this.#stopConnecting.abort();
    for (const { workers } of this.subscriptions.entries)
      for (const worker of workers) worker.stop();
    const closing = this.link?.close(farewell, reason, graceMs);
    for (const part of [this.publisher, this.requests, this.replies]) part.failAll(reason);
    await Promise.all([closing, this.publisher.backlog?.close()]);
    this.ended.resolve(error);
  }

  onPacket(packet: Packet): void {
    if (packet.cmd === 'publish') {
      const message = new Received(packet, this.#publish);
      this.replies.offer(message);
      // Left unacknowledged, it stays with the broker.
      if (this.state === 'open') this.receiver.receive(message, packet.id);
      this.update();
    } else if (packet.cmd === 'pubrel') this.receiver.release(packet.id);
    else if (packet.cmd === 'suback' || packet.cmd === 'unsuback') this.requests.onAnswer(packet);
    else if ('id' in packet && 'reasonCode' in packet) this.publisher.acknowledge(packet);
  }

  onRoom(): void {
    this.publisher.pump();
  }

  onLost(error: Error): void {
    this.link = undefined;
    for (const part of [this.publisher, this.requests, this.receiver]) part.detach();
    this.update();
    this.#recover(error, 0);
  }

  #recover(error: Error, failures: number): void {
    const { options, limits, clock, log } = this.settings;
    if (this.state !== 'open') return;
    const isFinal = options.reconnect === false || this.#isFinal(error, failures);
    log[isFinal ? 'error' : failures === 0 ? 'warn' : 'debug'](
      { err: error },
      `no connection to the MQTT broker; ${isFinal ? 'giving up' : 'trying again'}`,
    );
    this.#tell('onDisconnect', () => options.onDisconnect?.(error));
    if (isFinal) return void this.end(error);
    this.#retry = clock.setTimer(backOffMs(failures, limits), () =>
      this.openInBackground(failures + 1),
    );
  }

  #isFinal(error: Error, failures: number): boolean {
    if (!(error instanceof MqttError) || error instanceof Refusal) return false;
    const { credentials, authentication } = this.settings.options;
    const mayChange = typeof credentials === 'function' || authentication !== undefined;
    return (
      FINAL_REASONS.includes(error.reasonCode) ||
      (failures > 0 && !mayChange && CREDENTIAL_REASONS.includes(error.reasonCode))
    );
  }

  #subscribeAgain(mayHaveThem: boolean): void {
    for (const { isConfirmed, packet, filter } of this.subscriptions.entries) {
      const report = (err: unknown): unknown =>
        this.state === 'open' &&
        this.settings.log.error({ err, filter }, 'could not subscribe again');
      if (isConfirmed)
        this.requests.ask(mayHaveThem ? retainedOnlyIfNew(packet) : packet).catch(report);
    }
  }

  /** A turn later, so that the first call already finds its client. */
  #tell(hook: string, call: () => unknown): void {
    setImmediate(() =>
      (async () => call())().catch((err: unknown) =>
        this.settings.log.error({ err }, `the ${hook} hook failed`),
      ),
    );
  }
}
