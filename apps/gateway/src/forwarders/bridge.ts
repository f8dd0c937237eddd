// What the two directions of an MQTT forwarder share, and how they keep a message from circling.
import { matchesTopic, type MqttClientOptions, type MqttMessage } from '@ferrule/mqtt';
import type { StoredMessage } from '../history/stored-message.js';
import { FORWARDER_PROPERTY } from '../ingest/ingest.js';
import type { MqttForwarder } from './forwarder.js';

export function mqttOptions(
  { url, tls, protocolVersion }: MqttForwarder,
  clientId: string,
): MqttClientOptions {
  const isSecure = /^(mqtts|wss):/i.test(url);
  return { clientId, protocolVersion, tls: isSecure ? tls : undefined, reconnect: false };
}

/** The user properties of what a forwarder carries, in either direction. */
export function markOf(clientId: string): [string, string][] {
  return [[FORWARDER_PROPERTY, clientId]];
}

export function hasMark({ userProperties }: MqttMessage, clientId: string): boolean {
  return userProperties.some(([name, value]) => name === FORWARDER_PROPERTY && value === clientId);
}

/** Whether the message has come through this forwarder, or would come back unmarked. */
export function wouldCircle(
  message: StoredMessage,
  forwarder: MqttForwarder,
  clientId: string,
): boolean {
  if (message.client === clientId) return true;
  const { protocolVersion, inbound = [], prefix = '' } = forwarder;
  // MQTT 3.1.1 has no user properties.
  return (
    protocolVersion === 4 && inbound.some((filter) => matchesTopic(filter, prefix + message.topic))
  );
}
