import { FerruleError } from '@ferrule/base';
import { abortError, waitFor } from '@ferrule/base/internal';
import { FramedCodec } from '@ferrule/net/internal';
import { PacketFormat, type PacketConnection } from '../codec/format.js';
import type { Connack, Connect, Packet } from '../codec/packets.js';
import { isFailure, peerError, Refusal } from '../codec/reasons.js';
import { checkText, toField } from '../codec/values.js';
import { answerChallenge, startAuthentication, verifyServer } from './authenticating.js';
import { dialBroker } from './dial-broker.js';
import type { Settings } from './settings.js';

export interface Accepted {
  /** Nothing after the CONNACK has been read. */
  connection: PacketConnection;
  format: PacketFormat;
  connack: Connack;
}

/** Dials, and sees a CONNECT through to its acceptance, all within `connectTimeoutMs`. */
export async function shakeHands(
  settings: Settings,
  connect: Connect,
  signal: AbortSignal | undefined,
  onConnectSent: () => void,
): Promise<Accepted> {
  if (signal?.aborted) throw abortError(signal);
  const ms = settings.limits.connectTimeoutMs;
  const error = (): Error =>
    new FerruleError(
      'NET_CONNECT_TIMEOUT',
      `The broker did not accept the client within ${ms} ms. Check the address or raise connectTimeoutMs.`,
    );
  const aborter = new AbortController();
  try {
    return await waitFor(attempt(settings, connect, aborter.signal, onConnectSent), {
      signal,
      timeout: { clock: settings.clock, ms, error },
    });
  } catch (thrown) {
    aborter.abort();
    throw thrown;
  }
}

async function attempt(
  settings: Settings,
  template: Connect,
  givenUp: AbortSignal,
  onConnectSent: () => void,
): Promise<Accepted> {
  const { options, address, limits } = settings;
  const connect = await withCredentials(settings, template);
  const format = new PacketFormat(limits.maxPacketBytes, connect.version);
  const bytes = await dialBroker(address, options, givenUp);
  if (givenUp.aborted) bytes.destroy();
  givenUp.addEventListener('abort', () => bytes.destroy());
  format.logTo(settings.log, bytes.info.id);
  const connection = bytes.use(new FramedCodec(format));
  connection.send(connect);
  onConnectSent();
  for (;;) {
    const packet = await nextPacket(connection);
    if (packet.cmd === 'refusal') throw packet;
    if (packet.cmd === 'auth')
      connection.send(await answerChallenge(options.authentication, packet));
    else if (packet.cmd !== 'connack' && packet.cmd !== 'disconnect')
      throw new Refusal('protocolError', 'The broker did not start with a CONNACK.');
    else if (packet.cmd !== 'connack' || isFailure(packet.reasonCode))
      throw peerError('The broker refused the client', packet);
    else if (packet.sessionPresent && connect.cleanStart)
      throw new Refusal('protocolError', 'The broker resumed a session after a clean start.');
    else {
      await verifyServer(options.authentication, packet.properties);
      return { connection, format, connack: packet };
    }
  }
}

async function withCredentials({ options, address }: Settings, connect: Connect): Promise<Connect> {
  const { credentials = address.credentials, authentication } = options;
  const { user, password } = typeof credentials === 'function' ? await credentials() : credentials;
  return {
    ...connect,
    // Version 3.1.1 takes no password without a user.
    user: checkText(
      'user',
      user ?? (connect.version < 5 && password !== undefined ? '' : undefined),
    ),
    password: toField('password', password),
    properties: {
      ...connect.properties,
      ...(authentication && (await startAuthentication(authentication))),
    },
  };
}

function nextPacket(connection: PacketConnection): Promise<Packet | Refusal> {
  return new Promise((resolve, reject) => {
    const onClose = (cause?: Error): void =>
      reject(
        cause ??
          new FerruleError(
            'MQTT_CONNECTION_LOST',
            'The broker closed the connection without an answer. Check the port, TLS and protocolVersion.',
          ),
      );
    const stop = connection.listen({
      onData(packet) {
        stop();
        resolve(packet);
      },
      onClose,
    });
  });
}
