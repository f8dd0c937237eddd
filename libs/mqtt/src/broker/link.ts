import { Deadline } from '@ferrule/base/internal';
import type { Connection, ConnectionListener } from '@ferrule/net';
import type { IConnectPacket, IDisconnectPacket, IPublishPacket, Packet } from 'mqtt-packet';
import type { Version } from '../codec/packets.js';
import { REASON, Refusal } from '../codec/reasons.js';
import { Message } from '../message.js';
import type { BrokerCore } from './core.js';
import { Intake } from './intake.js';
import type { BrokerClient } from './options.js';
import type { Outlet } from './outbox.js';
import type { Session } from './session.js';
import { NEVER_EXPIRES } from './sessions.js';
import { subscribe, unsubscribe, type Subscribing } from './subscribing.js';

export type PacketConnection = Connection<Packet | Refusal, Packet | Buffer>;

/** A connection whose CONNECT was accepted, and the session that it holds. */
export class Link implements ConnectionListener<Packet | Refusal>, Outlet, Subscribing {
  readonly core: BrokerCore;
  readonly client: BrokerClient;
  readonly session: Session;
  readonly intake: Intake;
  readonly version: Version;
  readonly isBridge: boolean;
  readonly receiveMaximum: number;
  readonly maxPacketBytes: number;
  hasRoom = true;
  readonly #connection: PacketConnection;
  readonly #silenceLimitMs: number;
  readonly #keepAlive: Deadline;
  readonly #hookLimit: Deadline;
  #will: IConnectPacket['will'];
  #expirySeconds: number;
  /** `finishing` takes no more requests, but still answers those that it has. */
  #state: 'open' | 'waiting-for-hooks' | 'finishing' | 'closed' = 'open';

  constructor(
    connection: PacketConnection,
    core: BrokerCore,
    session: Session,
    connect: IConnectPacket,
  ) {
    const { protocolVersion = 4, keepalive = 0, clean, properties = {} } = connect;
    this.core = core;
    this.session = session;
    this.client = { id: session.id, user: session.user, info: connection.info };
    this.intake = new Intake(core, this.client, () => this.#onProgress());
    this.version = protocolVersion;
    this.isBridge = 'bridgeMode' in connect;
    this.receiveMaximum = properties.receiveMaximum ?? Infinity;
    this.maxPacketBytes = properties.maximumPacketSize ?? Infinity;
    this.#connection = connection;
    this.#will = connect.will;
    this.#expirySeconds =
      protocolVersion === 5 || clean ? (properties.sessionExpiryInterval ?? 0) : NEVER_EXPIRES;
    this.#silenceLimitMs = keepalive === 0 ? Infinity : keepalive * 1500;
    this.#keepAlive = new Deadline(connection.clock, () =>
      this.disconnect(
        new Refusal('keepAliveTimeout', 'The client was silent past its keep-alive.'),
      ),
    );
    this.#hookLimit = new Deadline(connection.clock, () =>
      this.disconnect(
        new Refusal('unspecifiedError', 'A hook did not settle within hookTimeoutMs.'),
      ),
    );
    this.#keepAlive.set(this.#silenceLimitMs);
    // The keep-alive takes the place of the idle timeout.
    connection.streaming = true;
    connection.listen(this);
    session.holder = this;
    session.outbox.attach(this);
  }

  onData(packet: Packet | Refusal): void {
    if (this.#state !== 'open') return this.#onAcknowledgement(packet);
    const wasIdle = this.intake.isIdle;
    this.#keepAlive.set(this.#silenceLimitMs);
    this.#handle(packet);
    if (this.intake.isIdle) return;
    if (wasIdle) this.#hookLimit.set(this.core.limits.hookTimeoutMs);
    if (this.intake.isFull && this.#state === 'open') {
      this.#state = 'waiting-for-hooks';
      // The silence is now ours, not the client's.
      this.#keepAlive.suspend();
      this.#connection.pause();
    }
  }

  onDrain(): void {
    this.hasRoom = true;
    if (this.#state !== 'closed') this.session.outbox.pump();
  }

  onEnd(): void {
    this.#finish();
  }

  onShutdown(): void {
    this.#finish(new Refusal('serverShuttingDown', 'The broker is closing.'));
  }

  onClose(): void {
    this.#leave();
  }

  send(packet: Packet | Buffer): void {
    if (this.#state !== 'closed') this.hasRoom = this.#connection.send(packet);
  }

  /** Ends the connection now. Version 5 is told why. */
  disconnect(refusal?: Refusal): void {
    if (this.#state === 'closed') return;
    if (refusal) {
      const { code, message, reasonCode } = refusal;
      const level = reasonCode === REASON.serverShuttingDown ? 'debug' : 'info';
      this.core.log[level](
        { code, clientId: this.client.id },
        `disconnected an MQTT client: ${message}`,
      );
      if (this.version === 5) this.send({ cmd: 'disconnect', reasonCode });
    }
    this.#leave();
    void this.#connection.close();
  }

  #handle(packet: Packet | Refusal): void {
    switch (packet.cmd) {
      case 'publish':
        return packet.qos === 2 ? this.#publishOnce(packet) : this.#publish(packet);
      case 'subscribe':
        return subscribe(this, packet);
      case 'unsubscribe':
        return unsubscribe(this, packet);
      case 'pingreq':
        return this.send({ cmd: 'pingresp' });
      case 'disconnect':
        return this.#onDisconnect(packet);
      case 'refusal':
        return this.#finish(packet);
      default:
        return this.#onAcknowledgement(packet);
    }
  }

  #onAcknowledgement(packet: Packet | Refusal): void {
    if (this.#state === 'closed') return;
    if (packet.cmd === 'puback' || packet.cmd === 'pubrec' || packet.cmd === 'pubcomp') {
      this.session.outbox.acknowledge(
        packet.cmd,
        packet.messageId as number,
        packet.reasonCode ?? 0,
      );
    } else if (packet.cmd === 'pubrel') {
      const isKnown = this.session.unreleased.delete(packet.messageId as number);
      this.send({
        cmd: 'pubcomp',
        messageId: packet.messageId,
        reasonCode: isKnown ? 0 : REASON.packetIdNotFound,
      });
    }
  }

  #publish(packet: IPublishPacket): void {
    const { qos, messageId } = packet;
    this.intake.publish(new Message(packet), this.session, (reason) => {
      if (qos === 1) this.#answer('puback', messageId, reason);
    });
  }

  /** A duplicate shares the outcome of the first, which may still be in its hook. */
  #publishOnce(packet: IPublishPacket): void {
    const { unreleased } = this.session;
    const id = packet.messageId as number;
    const first = unreleased.get(id);
    if (first !== undefined)
      return this.intake.inTurn(first, (reason) => this.#answer('pubrec', id, reason));
    let settle: (reason: number) => void;
    unreleased.set(id, new Promise((resolve) => (settle = resolve)));
    this.intake.publish(new Message(packet), this.session, (reason) => {
      settle(reason);
      if (reason !== REASON.success) unreleased.delete(id);
      this.#answer('pubrec', id, reason);
    });
  }

  #answer(cmd: 'puback' | 'pubrec', messageId: number | undefined, reasonCode: number): void {
    // Version 3 cannot say no. Left without an answer, the client sends the message again.
    if (this.version < 5 && reasonCode === REASON.unspecifiedError) {
      this.disconnect(new Refusal('unspecifiedError', 'Its message could not be taken.'));
    } else this.send({ cmd, messageId, reasonCode });
  }

  #onDisconnect({ reasonCode = 0, properties }: IDisconnectPacket): void {
    const expirySeconds = properties?.sessionExpiryInterval ?? this.#expirySeconds;
    if (this.#expirySeconds === 0 && expirySeconds > 0) {
      return this.#finish(
        new Refusal('protocolError', 'A session cannot get an expiry as it ends.'),
      );
    }
    this.#expirySeconds = expirySeconds;
    if (reasonCode === REASON.success) this.#will = undefined;
    this.#finish();
  }

  #onProgress(): void {
    if (this.#state === 'closed') return;
    if (this.intake.isIdle) this.#hookLimit.suspend();
    else this.#hookLimit.set(this.core.limits.hookTimeoutMs);
    if (this.#state !== 'waiting-for-hooks' || this.intake.isFull) return;
    this.#state = 'open';
    this.#keepAlive.set(this.#silenceLimitMs);
    this.#connection.resume();
  }

  #finish(refusal?: Refusal): void {
    if (this.#state === 'finishing' || this.#state === 'closed') return;
    this.#state = 'finishing';
    this.#keepAlive.suspend();
    this.intake.inTurn(undefined, () => this.disconnect(refusal));
  }

  #leave(): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#keepAlive.cancel();
    this.#hookLimit.cancel();
    const { clock } = this.#connection;
    this.core.sessions.leave(this.session, {
      clock,
      expirySeconds: this.#expirySeconds,
      will: this.#takeWill(),
    });
  }

  #takeWill(): { delaySeconds: number; publish(): void } | undefined {
    if (!this.#will) return undefined;
    const { topic, payload, qos = 0, retain = false } = this.#will;
    const { willDelayInterval: delaySeconds = 0, ...properties } = this.#will.properties ?? {};
    const publish = (): void =>
      this.intake.publish(
        new Message({ topic, payload, qos, retain, properties }),
        undefined,
        () => {},
      );
    return { delaySeconds, publish };
  }
}
