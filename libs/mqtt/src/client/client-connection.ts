import { FerruleError, type Clock, type Timer } from '@ferrule/base';
import { openConnections, toError } from '@ferrule/base/internal';
import type { ConnectionListener } from '@ferrule/net';
import type { Encoded } from '../codec/encode.js';
import type { PacketConnection } from '../codec/format.js';
import type { Connect, Notice, Packet } from '../codec/packets.js';
import { peerError, REASON, Refusal } from '../codec/reasons.js';
import { IncomingAliases, PublishEncoder } from '../flow/aliases.js';
import { readServerInfo, type ServerInfo } from './capabilities.js';
import { Conversation } from './conversation.js';
import type { Accepted } from './handshake.js';
import type { Settings } from './settings.js';

export interface ConnectionOwner {
  onPacket(packet: Packet): void;
  onRoom(): void;
  /** Called once. */
  onLost(error: Error): void;
}

/** One accepted connection to the broker, with its keep-alive and its topic aliases. */
export class ClientConnection implements ConnectionListener<Packet | Refusal> {
  readonly server: ServerInfo;
  readonly encoder: PublishEncoder;
  readonly conversation: Conversation;
  hasRoom = true;
  readonly #connection: PacketConnection;
  readonly #owner: ConnectionOwner;
  readonly #clock: Clock;
  readonly #aliases: IncomingAliases;
  #pingTimer: Timer | undefined;
  /** The bytes that had come when the last ping was sent, while that still counts against the broker. */
  #receivedAtPing: number | undefined;
  #isPaused = false;
  #isOver = false;

  constructor(
    { connection, format, connack }: Accepted,
    connect: Connect,
    settings: Settings,
    owner: ConnectionOwner,
  ) {
    this.server = readServerInfo(connack, connect);
    const { maxPacketBytes, maxTopicAliases } = this.server;
    format.peerMaxPacketBytes = maxPacketBytes;
    this.encoder = new PublishEncoder(
      connect.version,
      maxPacketBytes,
      Math.min(maxTopicAliases, settings.maxTopicAliases),
    );
    this.conversation = new Conversation(this, settings.options.authentication);
    this.#connection = connection;
    this.#owner = owner;
    this.#clock = settings.clock;
    this.#aliases = new IncomingAliases(settings.maxTopicAliases);
    openConnections.mqttClient++;
    this.#schedulePing();
    connection.listen(this);
  }

  send(packet: Packet | Encoded): void {
    if (!this.#isOver) this.hasRoom = this.#connection.send(packet);
  }

  setPaused(isPaused: boolean): void {
    if (isPaused === this.#isPaused) return;
    this.#isPaused = isPaused;
    this.#receivedAtPing = undefined;
    this.#connection[isPaused ? 'pause' : 'resume']();
  }

  /** Sends what is waiting. Without a DISCONNECT, the broker publishes the will. */
  async close(farewell: Notice | undefined, error: Error, graceMs?: number): Promise<void> {
    if (farewell) this.send(farewell);
    this.#end(error);
    await this.#connection.close({ graceMs });
  }

  /** Ends the connection for a fault of the broker's, or of a hook. */
  fail(thrown: unknown): void {
    const reasonCode = thrown instanceof Refusal ? thrown.reasonCode : REASON.unspecifiedError;
    void this.close(
      this.encoder.version === 5 ? { cmd: 'disconnect', reasonCode } : undefined,
      toError(thrown),
    );
  }

  onData(packet: Packet | Refusal): void {
    if (this.#isOver) return;
    try {
      if (packet.cmd === 'refusal') throw packet;
      if (packet.cmd === 'connack')
        throw new Refusal('protocolError', 'The broker sent a second CONNACK.');
      if (packet.cmd === 'publish') this.#aliases.resolve(packet);
      if (packet.cmd === 'disconnect')
        void this.close(undefined, peerError('The broker ended the connection', packet));
      else if (packet.cmd === 'pingresp') this.conversation.onPong();
      else if (packet.cmd === 'auth') this.conversation.onAuth(packet);
      else this.#owner.onPacket(packet);
    } catch (thrown) {
      this.fail(thrown);
    }
  }

  onDrain(): void {
    this.hasRoom = true;
    // A broker that reads is alive, and may not have reached the ping yet.
    this.#receivedAtPing = undefined;
    if (!this.#isOver) this.#owner.onRoom();
  }

  onEnd(): void {
    this.onClose();
    this.#connection.destroy();
  }

  onClose(cause?: Error): void {
    this.#end(
      new FerruleError(
        'MQTT_CONNECTION_LOST',
        cause?.message ?? 'The broker closed the connection.',
        { cause },
      ),
    );
  }

  /** On time whatever else flows, so that neither a client that only sends nor one that only receives is left in doubt. */
  #schedulePing(): void {
    const ms = 1000 * this.server.keepAliveSeconds;
    if (ms === 0) return;
    this.#pingTimer = this.#clock.setTimer(ms, () => {
      const { bytesReceived } = this.#connection;
      if (bytesReceived === this.#receivedAtPing && !this.#isPaused) {
        this.#end(
          new Refusal('keepAliveTimeout', `The broker did not answer a ping within ${ms} ms.`),
        );
        return this.#connection.destroy();
      }
      this.#receivedAtPing = bytesReceived;
      this.#schedulePing();
      this.send({ cmd: 'pingreq' });
    });
  }

  #end(error: Error): void {
    if (this.#isOver) return;
    this.#isOver = true;
    openConnections.mqttClient--;
    this.#pingTimer?.cancel();
    this.conversation.fail(error);
    this.#owner.onLost(error);
  }
}
