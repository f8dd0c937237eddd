import { FerruleError } from '@ferrule/base';
import { Deadline, openConnections } from '@ferrule/base/internal';
import type { ConnectionListener } from '@ferrule/net';
import { neverReap } from '@ferrule/net/internal';
import type { Encoded } from '../../codec/encode.js';
import type { PacketConnection } from '../../codec/format.js';
import {
  MAX_PACKET_BYTES,
  type Connack,
  type Connect,
  type Content,
  type Notice,
  type Packet,
  type Version,
} from '../../codec/packets.js';
import { isFailure, peerError, REASON, Refusal } from '../../codec/reasons.js';
import { PublishEncoder } from '../../flow/aliases.js';
import { unlessEmpty } from '../../message.js';
import type { Basics } from '../basics.js';
import type { BrokerClient } from '../options.js';
import type { Outlet } from '../sessions/outlet.js';
import type { Session } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import { Will } from '../sessions/will.js';
import type { Storage } from '../stores/storage.js';
import { Intake, type IntakeOwner, type IntakeParts } from './intake.js';
import type { Admission, LongPacketGate } from './long-packet-gate.js';
import type { Peer } from './peer.js';
import { Publishing } from './publishing.js';
import { Reauthentication } from './reauthentication.js';
import { subscribe, unsubscribe, type SubscribingParts } from './subscribing.js';

export interface ConnectionParts extends IntakeParts, SubscribingParts, Pick<Basics, 'log'> {
  readonly storage: Storage;
  readonly sessions: Sessions;
  readonly longPackets: LongPacketGate;
}

/** A connection whose CONNECT was accepted, and the session that it holds. */
export class BrokerConnection
  implements ConnectionListener<Packet | Refusal>, IntakeOwner, Outlet, Peer
{
  readonly client: BrokerClient;
  readonly session: Session;
  readonly intake: Intake;
  readonly turn: number;
  readonly version: Version;
  readonly isBridge: boolean;
  readonly wantsProblemInformation: boolean;
  readonly receiveMaximum: number;
  readonly encoder: PublishEncoder;
  hasRoom = true;
  readonly #parts: ConnectionParts;
  readonly #connection: PacketConnection;
  readonly #publishing: Publishing;
  readonly #reauthentication: Reauthentication | undefined;
  readonly #silenceLimitMs: number;
  readonly #keepAlive: Deadline;
  #will: Will | undefined;
  /** For the long packet that is coming in. */
  #admission: Admission | undefined;
  /** What the client gave as its reason for leaving, if it gave one. */
  #farewell: Notice | undefined;
  /** `finishing` takes no more requests, but still answers those that it has. */
  #state: 'open' | 'waiting' | 'finishing' | 'closed' = 'open';

  constructor(
    connection: PacketConnection,
    parts: ConnectionParts,
    {
      session,
      client,
      connect,
      turn,
    }: { session: Session; client: BrokerClient; connect: Connect; turn: number },
  ) {
    const { version, keepAliveSeconds, properties = {} } = connect;
    const maxAliases = Math.min(properties.topicAliasMaximum ?? 0, parts.limits.maxTopicAliases);
    this.#parts = parts;
    this.session = session;
    this.client = client;
    this.intake = new Intake(client, parts, this);
    this.turn = turn;
    this.version = version;
    this.isBridge = connect.isBridge;
    this.wantsProblemInformation = properties.wantsProblemInformation ?? true;
    this.receiveMaximum = properties.receiveMaximum ?? Infinity;
    this.encoder = new PublishEncoder(
      version,
      Math.min(properties.maxPacketBytes ?? Infinity, MAX_PACKET_BYTES),
      maxAliases,
    );
    this.#connection = connection;
    this.#publishing = new Publishing(this, parts);
    if (properties.authMethod !== undefined)
      this.#reauthentication = new Reauthentication(this, properties.authMethod, parts);
    this.#will = connect.will && this.#keepWill(connect.will);
    this.#silenceLimitMs = keepAliveSeconds === 0 ? Infinity : keepAliveSeconds * 1500;
    this.#keepAlive = new Deadline(connection.clock, () =>
      this.disconnect(
        new Refusal('keepAliveTimeout', 'The client was silent past its keep-alive.'),
      ),
    );
  }

  start(connack: Connack): void {
    openConnections.mqttBroker++;
    this.#parts.sessions.hold(this.session, this);
    this.#parts.hooks.announce('onConnect', this.client);
    this.#keepAlive.set(this.#silenceLimitMs);
    // The keep-alive takes the place of the idle timeout.
    neverReap(this.#connection);
    this.#connection.listen(this);
    this.send(connack);
    if (this.#state !== 'closed') this.session.sender.attach(this);
  }

  onData(packet: Packet | Refusal): void {
    if (this.#state !== 'open') return this.#onAcknowledgement(packet);
    this.#keepAlive.set(this.#silenceLimitMs);
    try {
      this.#handle(packet);
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      this.#finish(thrown);
    }
    if (this.intake.isFull) this.#wait();
    this.#endLongPacket();
  }

  onLongPacket(bytes: number): void {
    if (this.#state !== 'open') return;
    this.#admission = this.#parts.longPackets.enter(bytes, () => this.onProgress());
    if (this.#admission.state === 'waiting') this.#wait();
  }

  onDrain(): void {
    this.hasRoom = true;
    if (this.#state !== 'closed') this.session.sender.pump();
  }

  onEnd(): void {
    this.#finish();
  }

  onShutdown(): void {
    this.#finish(new Refusal('serverShuttingDown', 'The broker is closing.'));
  }

  onClose(error?: Error): void {
    this.#leave(error);
  }

  mayReceive(topic: string): boolean {
    return this.#parts.hooks.mayDeliver(this.client, topic);
  }

  send(packet: Packet | Encoded): void {
    if (this.#state !== 'closed') this.hasRoom = this.#connection.send(packet);
  }

  /** Ends the connection now. Version 5 is told why. */
  disconnect(refusal?: Refusal): void {
    if (this.#state === 'closed') return;
    if (refusal) {
      const { code, message, reasonCode } = refusal;
      const level = reasonCode === REASON.serverShuttingDown ? 'debug' : 'info';
      this.#parts.log[level](
        { connection: this.#connection.info.id, code, clientId: this.client.id },
        `disconnected an MQTT client: ${message}`,
      );
      if (this.version === 5)
        this.send({ cmd: 'disconnect', reasonCode, properties: { reasonString: message } });
    }
    this.#leave(refusal);
    void this.#connection.close();
  }

  #handle(packet: Packet | Refusal): void {
    switch (packet.cmd) {
      case 'publish':
        return this.#publishing.onPublish(packet);
      case 'subscribe':
        return subscribe(this, packet, this.#parts);
      case 'unsubscribe':
        return unsubscribe(this, packet, this.#parts);
      case 'pingreq':
        return this.send({ cmd: 'pingresp' });
      case 'auth':
        if (this.#reauthentication) return this.#reauthentication.onAuth(packet);
        throw new Refusal(
          'protocolError',
          'The client connected without an authentication method.',
        );
      case 'disconnect':
        return this.#onDisconnect(packet);
      case 'refusal':
        throw packet;
      default:
        return this.#onAcknowledgement(packet);
    }
  }

  #onAcknowledgement(packet: Packet | Refusal): void {
    if (this.#state === 'closed') return;
    if (packet.cmd === 'pubrel') this.#publishing.onRelease(packet.id);
    else if (packet.cmd === 'puback' || packet.cmd === 'pubrec' || packet.cmd === 'pubcomp')
      this.session.sender.acknowledge(packet);
  }

  #onDisconnect(packet: Notice): void {
    const { session } = this;
    const expirySeconds = packet.properties?.sessionExpirySeconds ?? session.expirySeconds;
    if (session.expirySeconds === 0 && expirySeconds > 0)
      throw new Refusal('protocolError', 'A session cannot get an expiry as it ends.');
    session.expirySeconds = expirySeconds;
    this.#farewell = packet;
    if (packet.reasonCode === REASON.success) {
      this.#will?.cancel();
      this.#will = undefined;
    }
    this.#finish();
  }

  #keepWill(content: Content): Will {
    const delaySeconds = content.properties?.willDelaySeconds ?? 0;
    const properties = unlessEmpty({ ...content.properties, willDelaySeconds: undefined });
    const will = new Will({ ...content, properties }, delaySeconds, this.intake, this.#parts);
    this.#parts.storage.saveWill(will);
    return will;
  }

  onStall(): void {
    const message = 'A hook, the store or a SUBSCRIBE did not finish within hookTimeoutMs.';
    this.disconnect(new Refusal('unspecifiedError', message));
  }

  onProgress(): void {
    if (this.#state !== 'waiting' || this.#admission?.state === 'waiting') return;
    // A packet that has been admitted is read, since others wait for its room.
    if (!this.#admission && this.intake.isFull) return;
    this.#state = 'open';
    this.#keepAlive.set(this.#silenceLimitMs);
    this.#connection.resume();
  }

  #wait(): void {
    if (this.#state !== 'open') return;
    this.#state = 'waiting';
    // The silence is now ours, not the client's.
    this.#keepAlive.suspend();
    this.#connection.pause();
  }

  #endLongPacket(): void {
    const admission = this.#admission;
    if (!admission) return;
    this.#admission = undefined;
    this.#parts.longPackets.leave(admission);
  }

  #finish(refusal?: Refusal): void {
    if (this.#state === 'finishing' || this.#state === 'closed') return;
    this.#state = 'finishing';
    this.#keepAlive.suspend();
    this.intake.answerInTurn(refusal, () => this.disconnect(refusal));
  }

  #leave(error: Error | undefined): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    openConnections.mqttBroker--;
    this.#keepAlive.cancel();
    this.intake.detach();
    this.#endLongPacket();
    this.#reauthentication?.abandon();
    this.#parts.hooks.announce('onDisconnect', this.client, this.#whyItLeft(error));
    this.#parts.sessions.leave(this.session, this.#will);
  }

  #whyItLeft(error: Error | undefined): Error | undefined {
    if (this.#farewell)
      return isFailure(this.#farewell.reasonCode)
        ? peerError('The client disconnected', this.#farewell)
        : undefined;
    return (
      error ??
      new FerruleError('MQTT_CONNECTION_LOST', 'The connection ended without a DISCONNECT.')
    );
  }
}
