import type { Preset } from '../../../src/access/presets.js';
import type { DeviceJson } from '../../../src/api/devices.js';

export const PRESET_NAMES: Record<Preset, string> = {
  tasmota: 'Tasmota',
  zigbee2mqtt: 'Zigbee2MQTT',
  homeassistant: 'Home Assistant',
  influx: 'Telegraf, InfluxDB',
};

export type Device = Pick<DeviceJson, 'name' | 'preset' | 'publish' | 'subscribe' | 'acl'>;

export function devicePath(name: string): string {
  return `/api/devices/${encodeURIComponent(name)}`;
}
