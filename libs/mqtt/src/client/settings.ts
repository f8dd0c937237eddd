import { randomBytes } from 'node:crypto';
import { FerruleError, type Clock, type Logger } from '@ferrule/base';
import { readLimits, RECONNECT_DELAYS, systemClock, underFlag } from '@ferrule/base/internal';
import { MAX_PACKET_BYTES, NEVER_EXPIRES, type Connect, type Content } from '../codec/packets.js';
import { checkText, checkWhole, toField, toSeconds, toUserProperties } from '../codec/values.js';
import { toContent, unlessEmpty } from '../message.js';
import { parseAddress, type Address } from './dial-broker.js';
import { checkClientOptions } from './option-names.js';
import type { ClientLimits, MqttClientOptions } from './options.js';

/** A client's options, checked and with their defaults. */
export interface Settings {
  options: MqttClientOptions;
  address: Address;
  limits: ClientLimits;
  /** But for what each attempt fills in. */
  connect: Connect;
  keepsSession: boolean;
  maxTopicAliases: number;
  clock: Clock;
  log: Logger;
}

const DEFAULT_LIMITS: ClientLimits = {
  connectTimeoutMs: 10_000,
  answerTimeoutMs: 30_000,
  ...RECONNECT_DELAYS,
  maxQueuedMessages: 100_000,
  maxQueuedBytes: 64 * 1024 * 1024,
  maxInFlight: 1024,
  // A broker may add to a packet of 16 MiB.
  maxPacketBytes: 17 * 1024 * 1024,
};
// A broker of version 3.1.1 cannot state its limit, and this is Mosquitto's.
const OLD_MAX_IN_FLIGHT = 20;

export function readSettings(
  url: Parameters<typeof parseAddress>[0],
  options: MqttClientOptions,
): Settings {
  checkClientOptions(options);
  if (options.outbox !== undefined && typeof options.outbox?.open !== 'function')
    throw new FerruleError('INVALID_OPTION', 'outbox must be what sqlOutbox(db) gives.');
  const version = checkWhole('protocolVersion', options.protocolVersion, 4, 5) ?? 5;
  const limits = readLimits(
    { ...DEFAULT_LIMITS, ...(version === 4 && { maxInFlight: OLD_MAX_IN_FLIGHT }) },
    options,
  );
  const sessionExpirySeconds =
    toSeconds('sessionExpirySeconds', options.sessionExpirySeconds) ??
    (options.cleanStart === false ? NEVER_EXPIRES : 0);
  const keepsSession = sessionExpirySeconds > 0;
  const { cleanStart = !keepsSession } = options;
  const maxTopicAliases =
    version === 5 ? (checkWhole('maxTopicAliases', options.maxTopicAliases, 0, 65_535) ?? 256) : 0;
  if (version === 4) {
    checkOld({
      authentication: options.authentication,
      userProperties: options.userProperties,
      'a clean start with a session that is kept': cleanStart === keepsSession || undefined,
    });
  }
  const connect: Connect = {
    cmd: 'connect',
    version,
    isBridge: false,
    cleanStart,
    keepAliveSeconds: checkWhole('keepAliveSeconds', options.keepAliveSeconds, 0, 65_535) ?? 60,
    // Every broker must take 23 letters and digits.
    clientId: checkText('clientId', options.clientId) ?? `ferrule${randomBytes(8).toString('hex')}`,
    will: options.will && toWill(options.will, version),
    user: undefined,
    password: undefined,
    properties: {
      sessionExpirySeconds: sessionExpirySeconds || undefined,
      receiveMaximum: checkWhole('receiveMaximum', options.receiveMaximum, 1, 65_535) ?? 1024,
      maxPacketBytes: Math.min(Math.ceil(limits.maxPacketBytes), MAX_PACKET_BYTES),
      topicAliasMaximum: maxTopicAliases || undefined,
      wantsResponseInformation: true,
      userProperties: toUserProperties(options.userProperties),
      authMethod: checkText('authentication.method', options.authentication?.method),
    },
  };
  const { clock = systemClock } = options;
  return {
    options,
    address: parseAddress(url),
    limits,
    connect,
    keepsSession,
    maxTopicAliases,
    clock,
    log: underFlag('mqtt', options.log),
  };
}

/** Refuses what version 3.1.1 would otherwise drop without a word. */
export function checkOld(features: object | undefined): void {
  const refusal = refusalOfOld(features);
  if (refusal) throw refusal;
}

export function refusalOfOld(features: object | undefined): FerruleError | undefined {
  const name = Object.entries(features ?? {}).find(([, value]) => value !== undefined)?.[0];
  if (!name) return undefined;
  return new FerruleError(
    'MQTT_NEEDS_VERSION_5',
    `MQTT 3.1.1 cannot do this: ${name}. Use version 5.`,
  );
}

function toWill(will: NonNullable<MqttClientOptions['will']>, version: 4 | 5): Content {
  const content = toContent(will.topic, toField("A will's payload", will.payload) ?? '', will);
  const properties = unlessEmpty({
    ...content.properties,
    willDelaySeconds: toSeconds('delaySeconds', will.delaySeconds),
  });
  if (version === 4) checkOld(properties);
  return { ...content, properties };
}
