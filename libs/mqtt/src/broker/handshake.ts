import { randomUUID } from 'node:crypto';
import { Deadline } from '@ferrule/base/internal';
import type { Connection, ConnectionListener } from '@ferrule/net';
import { FramedCodec } from '@ferrule/net/internal';
import type { IConnectPacket, Packet } from 'mqtt-packet';
import { ServerPackets } from '../codec/packets.js';
import { REASON, Refusal, RETURN_CODES } from '../codec/reasons.js';
import type { BrokerCore } from './core.js';
import { Link, type PacketConnection } from './link.js';

/** A connection until its CONNECT is accepted or refused. */
export class Handshake implements ConnectionListener<Packet | Refusal> {
  readonly #core: BrokerCore;
  readonly #packets: ServerPackets;
  readonly #connection: PacketConnection;
  readonly #deadline: Deadline;
  readonly #stopListening: () => void;
  #isOver = false;

  constructor(connection: Connection, core: BrokerCore) {
    const { maxConnectBytes, maxPacketBytes, connectTimeoutMs } = core.limits;
    this.#core = core;
    this.#packets = new ServerPackets(Math.min(maxConnectBytes, maxPacketBytes));
    this.#connection = connection.use(new FramedCodec(this.#packets));
    this.#deadline = new Deadline(connection.clock, () =>
      this.#refuse(
        new Refusal('serverUnavailable', 'The CONNECT was not sent or not judged in time.'),
      ),
    );
    this.#deadline.set(connectTimeoutMs);
    this.#stopListening = this.#connection.listen(this);
  }

  /** What the client sends after CONNECT waits for this promise. */
  async onData(packet: Packet | Refusal): Promise<void> {
    try {
      if (packet.cmd === 'connect') await this.#connect(packet);
      else if (packet.cmd === 'refusal') this.#refuse(packet);
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      this.#refuse(thrown);
    }
  }

  onShutdown(): void {
    this.#refuse(new Refusal('serverUnavailable', 'The broker is closing.'));
  }

  onClose(): void {
    this.#finish();
  }

  async #connect(packet: IConnectPacket): Promise<void> {
    const { hooks, limits, sessions } = this.#core;
    const { username: user, clean = true, protocolVersion: version = 4 } = packet;
    const { info } = this.#connection;
    checkSupported(packet);
    const id = packet.clientId || `auto-${randomUUID()}`;
    this.#deadline.set(limits.hookTimeoutMs);
    const reason = await hooks.authenticate({
      clientId: id,
      user,
      password: packet.password?.toString(),
      info,
    });
    if (this.#isOver) return;
    if (reason === REASON.serverUnavailable)
      throw new Refusal('serverUnavailable', 'The authenticate hook failed.');
    if (reason !== REASON.success) {
      const name = reason === REASON.badCredentials ? 'badCredentials' : 'notAuthorized';
      throw new Refusal(name, 'The user name or password is missing or wrong.');
    }

    const { session, isResumed } = sessions.open(id, user, clean);
    this.#finish();
    this.#packets.maxPacketBytes = limits.maxPacketBytes;
    const properties = {
      sharedSubscriptionAvailable: false,
      maximumPacketSize: Math.min(Math.floor(limits.maxPacketBytes), 0xffff_ffff),
      ...(packet.clientId === '' && { assignedClientIdentifier: id }),
    };
    // Version 3.1 has no flag for a session that is present.
    const sessionPresent = isResumed && version > 3;
    this.#connection.send({
      cmd: 'connack',
      sessionPresent,
      returnCode: 0,
      reasonCode: 0,
      properties,
    });
    new Link(this.#connection, this.#core, session, packet);
  }

  #refuse({ code, message, reasonCode }: Refusal): void {
    if (this.#isOver) return;
    this.#finish();
    const { version } = this.#packets;
    const returnCode = RETURN_CODES[reasonCode];
    const hasConnected = version !== undefined || reasonCode === REASON.unsupportedVersion;
    if (hasConnected && (version === 5 || returnCode !== undefined)) {
      this.#connection.send({ cmd: 'connack', sessionPresent: false, returnCode, reasonCode });
    }
    const { remoteAddress } = this.#connection.info;
    this.#core.log.info({ code, remoteAddress }, `refused an MQTT client: ${message}`);
    void this.#connection.close();
  }

  #finish(): void {
    this.#isOver = true;
    this.#deadline.cancel();
    this.#stopListening();
  }
}

function checkSupported({ clientId, clean, protocolVersion, properties }: IConnectPacket): void {
  if (properties?.authenticationMethod !== undefined) {
    throw new Refusal(
      'badAuthenticationMethod',
      'This broker takes a user name and a password only.',
    );
  }
  // Only version 5 can tell the client the id under which its session is kept.
  if (clientId === '' && !clean && protocolVersion !== 5) {
    throw new Refusal('invalidClientId', 'A session that is to be kept needs a client id.');
  }
}
