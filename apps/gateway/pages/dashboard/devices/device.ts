export const PRESET_NAMES = {
  tasmota: 'Tasmota',
  zigbee2mqtt: 'Zigbee2MQTT',
  homeassistant: 'Home Assistant',
};

export type DevicePreset = keyof typeof PRESET_NAMES;

export interface Device {
  name: string;
  publish: string[];
  subscribe: string[];
  preset: DevicePreset | null;
  createdAt: string;
  connected: boolean;
}

export function devicePath(name: string): string {
  return `/api/devices/${encodeURIComponent(name)}`;
}
