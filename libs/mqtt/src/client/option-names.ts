import { warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import { MESSAGE_OPTIONS, PUBLISH_OPTIONS, type PublishOptions } from '../message.js';
import type { Credentials, DisconnectOptions, MqttClientOptions } from './options.js';
import type { SubscribeOptions, WaitOptions } from './options.js';

export const WAIT_OPTIONS: OptionNames<WaitOptions> = { signal: true, timeoutMs: true };

export const CLIENT_PUBLISH_OPTIONS: OptionNames<PublishOptions & WaitOptions> = {
  ...PUBLISH_OPTIONS,
  ...WAIT_OPTIONS,
};

export const UNSUBSCRIBE_OPTIONS = { ...WAIT_OPTIONS, userProperties: true };

export const SUBSCRIBE_OPTIONS: OptionNames<SubscribeOptions> = {
  ...UNSUBSCRIBE_OPTIONS,
  qos: true,
  concurrency: true,
  onError: true,
  noLocal: true,
  retainAsPublished: true,
  retainHandling: true,
  id: true,
};

export const DISCONNECT_OPTIONS: OptionNames<DisconnectOptions> = {
  graceMs: true,
  sendWill: true,
  sessionExpirySeconds: true,
  reasonString: true,
  userProperties: true,
};

const CREDENTIALS: OptionNames<Credentials> = { user: true, password: true };
const WILL_OPTIONS = { ...MESSAGE_OPTIONS, topic: true, payload: true, delaySeconds: true };
const SUBSCRIPTION_OPTIONS = { ...SUBSCRIBE_OPTIONS, filter: true, handler: true };

const CLIENT_OPTIONS: OptionNames<MqttClientOptions> = {
  protocolVersion: true,
  clientId: true,
  credentials: true,
  authentication: true,
  sessionExpirySeconds: true,
  cleanStart: true,
  keepAliveSeconds: true,
  will: true,
  subscriptions: true,
  receiveMaximum: true,
  maxTopicAliases: true,
  responseTopic: true,
  userProperties: true,
  reconnect: true,
  waitForConnect: true,
  outbox: true,
  onConnect: true,
  onDisconnect: true,
  onError: true,
  headers: true,
  adapters: true,
  tls: true,
  signal: true,
  clock: true,
  log: true,
  connectTimeoutMs: true,
  answerTimeoutMs: true,
  minReconnectDelayMs: true,
  maxReconnectDelayMs: true,
  maxQueuedMessages: true,
  maxQueuedBytes: true,
  maxInFlight: true,
  maxPacketBytes: true,
};

/** Not `authentication`, which is an object that may keep state of its own. */
export function checkClientOptions(options: MqttClientOptions): void {
  const { credentials, will, subscriptions = [] } = options;
  warnOfUnknownOptions('connectMqtt', options, CLIENT_OPTIONS);
  warnOfUnknownOptions("connectMqtt's will", will, WILL_OPTIONS);
  if (typeof credentials === 'object')
    warnOfUnknownOptions("connectMqtt's credentials", credentials, CREDENTIALS);
  for (const each of subscriptions)
    warnOfUnknownOptions("connectMqtt's subscriptions", each, SUBSCRIPTION_OPTIONS);
}
