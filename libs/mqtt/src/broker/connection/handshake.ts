import { randomUUID } from 'node:crypto';
import { Deadline, toError } from '@ferrule/base/internal';
import type { Connection, ConnectionListener } from '@ferrule/net';
import { FramedCodec } from '@ferrule/net/internal';
import { PacketFormat, type PacketConnection } from '../../codec/format.js';
import { NEVER_EXPIRES, type Connect, type Packet } from '../../codec/packets.js';
import type { Properties } from '../../codec/properties.js';
import { REASON, Refusal, RETURN_CODES } from '../../codec/reasons.js';
import type { Verdict } from '../hooks.js';
import type { BrokerClient } from '../options.js';
import type { Subscription } from '../routing/router.js';
import type { Arrival } from '../sessions/sessions.js';
import { saved } from '../stores/storage.js';
import { AuthExchange, toSignIn } from './auth-exchange.js';
import { BrokerConnection, type ConnectionParts } from './broker-connection.js';

/** A connection until its CONNECT is accepted or refused. */
export class Handshake implements ConnectionListener<Packet | Refusal>, Arrival {
  user: string | undefined;
  readonly #parts: ConnectionParts;
  readonly #format: PacketFormat;
  readonly #connection: PacketConnection;
  readonly #deadline: Deadline;
  readonly #stopListening: () => void;
  #exchange: AuthExchange | undefined;
  #claimed: BrokerClient | undefined;
  #isOver = false;

  constructor(connection: Connection, parts: ConnectionParts) {
    const { maxConnectBytes, maxPacketBytes, connectTimeoutMs } = parts.limits;
    this.#parts = parts;
    this.#format = new PacketFormat(Math.min(maxConnectBytes, maxPacketBytes));
    this.#format.logTo(parts.log, connection.info.id);
    this.#connection = connection.use(new FramedCodec(this.#format));
    this.#deadline = new Deadline(connection.clock, () =>
      this.#refuse(
        new Refusal('serverUnavailable', 'The CONNECT was not sent or not judged in time.'),
      ),
    );
    this.#deadline.set(connectTimeoutMs);
    this.#stopListening = this.#connection.listen(this);
  }

  /** What the client sends after CONNECT waits for this promise, unless it is to answer challenges. */
  async onData(packet: Packet | Refusal): Promise<void> {
    try {
      if (packet.cmd === 'refusal') throw packet;
      if (packet.cmd === 'auth' && this.#exchange) return this.#exchange.onAuth(packet);
      if (packet.cmd !== 'connect')
        throw new Refusal('protocolError', 'Only AUTH may come before the CONNACK.');
      const connecting = this.#connect(packet).catch((thrown: unknown) => this.#fail(thrown));
      if (!this.#exchange) await connecting;
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  onShutdown(): void {
    this.#refuse(new Refusal('serverUnavailable', 'The broker is closing.'));
  }

  onClose(): void {
    this.#finish();
  }

  turnAway(): void {
    this.#refuse(new Refusal('notAuthorized', "The user's sessions have been ended."));
  }

  async #connect(packet: Connect): Promise<void> {
    const { storage, limits, sessions } = this.#parts;
    const { version, cleanStart, clientId, properties } = packet;
    this.#format.peerMaxPacketBytes = properties?.maxPacketBytes ?? Infinity;
    // Only version 5 can tell the client the id under which its session is kept.
    if (clientId === '' && !cleanStart && version < 5)
      throw new Refusal('invalidClientId', 'A session that is to be kept needs a client id.');
    this.#deadline.set(limits.hookTimeoutMs);
    const turn = sessions.nextTurn();
    const claimed = {
      id: clientId || `auto-${randomUUID()}`,
      user: packet.user,
      info: this.#connection.info,
      protocolVersion: version,
    };
    this.#claimed = claimed;
    this.user = claimed.user;
    sessions.arrivals.add(this);
    const { user, data: authData } = await this.#authenticate(claimed, packet);
    const client = { ...claimed, user };
    this.user = user;
    if (!cleanStart) await this.#prepareToResume(client, turn);
    if (!this.#mayGoOn(client, turn)) return;

    const expirySeconds =
      version === 5 ? (properties?.sessionExpirySeconds ?? 0) : cleanStart ? 0 : NEVER_EXPIRES;
    // A crash must not bring an old session back in place of the new one that the CONNACK announces:
    // its packet ids would pass new QoS 2 messages off as duplicates.
    if (storage.isDurable && expirySeconds > 0 && (cleanStart || !sessions.find(client))) {
      sessions.takeOver(client, cleanStart);
      await saved(storage);
      if (!this.#mayGoOn(client, turn)) return;
    }
    const { session, isResumed } = sessions.open(client, cleanStart, expirySeconds);
    this.#finish();
    this.#format.maxPacketBytes = limits.maxPacketBytes;
    const terms: Properties = { ...this.#termsFor(packet, client), authData };
    const keepAliveSeconds = terms.serverKeepAliveSeconds ?? packet.keepAliveSeconds;
    const accepted = new BrokerConnection(this.#connection, this.#parts, {
      session,
      client,
      turn,
      connect: { ...packet, keepAliveSeconds },
    });
    this.#format.onLongPacket = (bytes) => accepted.onLongPacket(bytes);
    // Version 3.1 has no flag for a session that is present.
    accepted.start({
      cmd: 'connack',
      sessionPresent: isResumed && version > 3,
      reasonCode: REASON.success,
      properties: terms,
    });
  }

  /** A client that has given up on a slow answer and come back must not lose to its own old attempt. */
  #mayGoOn({ id }: BrokerClient, turn: number): boolean {
    if ((this.#parts.sessions.holders.get(id)?.turn ?? 0) > turn)
      this.#refuse(
        new Refusal('serverUnavailable', 'A newer connection has taken this client id.'),
      );
    return !this.#isOver;
  }

  async #authenticate(
    client: BrokerClient,
    packet: Connect,
  ): Promise<{ user: string | undefined; data?: Buffer | undefined }> {
    const { authMethod, authData } = packet.properties ?? {};
    if (authMethod !== undefined) {
      this.#exchange = new AuthExchange(authMethod, this.#parts, (sent) =>
        this.#connection.send(sent),
      );
      return this.#exchange.run(toSignIn(client, packet), authData);
    }
    const reason = await this.#parts.hooks.authenticate(toSignIn(client, packet));
    if (reason === REASON.success) return { user: client.user };
    if (reason === REASON.serverUnavailable)
      throw new Refusal('serverUnavailable', 'The authenticate hook failed.');
    throw new Refusal(
      reason === REASON.badCredentials ? 'badCredentials' : 'notAuthorized',
      'The user name or password is missing or wrong.',
    );
  }

  async #prepareToResume(client: BrokerClient, turn: number): Promise<void> {
    const { sessions } = this.#parts;
    await sessions.find(client)?.sender.load();
    const revoked = await this.#findRevoked(client);
    if (revoked.length > 0 && this.#mayGoOn(client, turn))
      await sessions.takeOver(client, false)?.revoke(revoked);
  }

  /** What a user may read can have changed while its session waited. */
  async #findRevoked(client: BrokerClient): Promise<Subscription[]> {
    const { sessions, hooks, slicer } = this.#parts;
    const kept = [...(sessions.find(client)?.subscriptions.values() ?? [])];
    const judge = ({ pattern }: Subscription): Verdict =>
      this.#isOver ? REASON.unspecifiedError : hooks.maySubscribe(client, pattern);
    const reasons = await Promise.all(await slicer.run(this, slicer.map(kept, judge)));
    if (reasons.includes(REASON.unspecifiedError))
      throw new Refusal('serverUnavailable', 'The authorize hook failed.');
    return kept.filter((_, i) => reasons[i] !== REASON.success);
  }

  #termsFor(
    { version, clientId, keepAliveSeconds, properties }: Connect,
    client: BrokerClient,
  ): Properties {
    const { maxPacketBytes, maxTopicAliases, receiveMaximum, maxKeepAliveSeconds } =
      this.#parts.limits;
    if (version < 5) return {};
    return {
      maxPacketBytes,
      topicAliasMaximum: maxTopicAliases || undefined,
      receiveMaximum: receiveMaximum < 65_535 ? receiveMaximum : undefined,
      assignedClientId: clientId === '' ? client.id : undefined,
      serverKeepAliveSeconds:
        (keepAliveSeconds || Infinity) > maxKeepAliveSeconds ? maxKeepAliveSeconds : undefined,
      authMethod: properties?.authMethod,
    };
  }

  #fail(thrown: unknown): void {
    if (thrown instanceof Refusal) this.#refuse(thrown);
    else this.#connection.destroy(toError(thrown));
  }

  #refuse(refusal: Refusal): void {
    const { code, message, reasonCode } = refusal;
    if (this.#isOver) return;
    this.#finish();
    const { version } = this.#format;
    const reason =
      version !== 5 && reasonCode === REASON.quotaExceeded ? REASON.serverUnavailable : reasonCode;
    const hasConnected = version !== undefined || reason === REASON.unsupportedVersion;
    // For any other reason, version 3 just closes.
    if (hasConnected && (version === 5 || RETURN_CODES.includes(reason))) {
      this.#connection.send({
        cmd: 'connack',
        sessionPresent: false,
        reasonCode: reason,
        properties: { reasonString: message },
      });
    }
    const { id: connection, remoteAddress } = this.#connection.info;
    this.#parts.log.info({ connection, code, remoteAddress }, `refused an MQTT client: ${message}`);
    void this.#connection.close();
    this.#parts.hooks.onRefuse(this.#claimed ?? { info: this.#connection.info }, refusal);
  }

  #finish(): void {
    this.#isOver = true;
    this.#parts.sessions.arrivals.delete(this);
    this.#exchange?.abandon();
    this.#deadline.cancel();
    this.#stopListening();
  }
}
