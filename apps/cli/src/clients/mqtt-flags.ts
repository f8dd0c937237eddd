import type { MqttClientOptions, QoS } from '@ferrule/mqtt';
import type { Command } from 'commander';
import { oneOf } from '../flags.js';
import { addDialFlags, toDialling } from './dial-flags.js';

export interface MqttFlags {
  qos?: QoS;
  clientId?: string;
  mqttVersion: string;
}

export const BROKER_URL = 'mqtt://HOST:PORT, or the same with mqtts, ws or wss, or unix:PATH';

export function addMqttFlags(command: Command): Command {
  return addDialFlags(command)
    .option('-q, --qos <qos>', '0, 1 or 2 (default: 1)', (text) =>
      Number(oneOf(['0', '1', '2'])(text)),
    )
    .option('-i, --client-id <id>', 'the client id (default: a random one)')
    .option('-V, --mqtt-version <version>', '5 or 3.1.1', oneOf(['5', '3.1.1']), '5');
}

export function toMqttOptions(command: Command, url: string): MqttClientOptions {
  const { clientId, mqttVersion } = command.opts<MqttFlags>();
  const { isSecure, adapters, tls, credentials } = toDialling(command, url, [
    'mqtt',
    'mqtts',
    'ws',
    'wss',
    'unix',
  ]);
  return {
    adapters,
    tls: isSecure ? tls : undefined,
    credentials,
    clientId,
    protocolVersion: mqttVersion === '5' ? 5 : 4,
  };
}
