export interface TopicRules {
  publish: string[];
  subscribe: string[];
}

const PRESETS = {
  // The device's name is its Topic setting. It also listens on its group, and clears
  // cmnd/NAME/POWER when it connects.
  tasmota: (name: string) => ({
    publish: [`tele/${name}/#`, `stat/${name}/#`, `cmnd/${name}/#`, 'tasmota/discovery/#'],
    subscribe: [`cmnd/${name}/#`, 'cmnd/tasmotas/#'],
  }),
  zigbee2mqtt: () => ({
    publish: ['zigbee2mqtt/#', 'homeassistant/#'],
    subscribe: ['zigbee2mqtt/#', 'homeassistant/#'],
  }),
  // It reads and commands every other device.
  homeassistant: () => ({ publish: ['#'], subscribe: ['#'] }),
  // Telegraf, and whatever else writes to InfluxDB.
  influx: () => ({ publish: ['influx/#'], subscribe: [] }),
} satisfies Record<string, (name: string) => TopicRules>;

export type Preset = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as [Preset, ...Preset[]];

export function rulesOf(preset: Preset | null, name: string): TopicRules {
  if (preset !== null) return PRESETS[preset](name);
  return { publish: [`devices/${name}/#`], subscribe: [`devices/${name}/#`] };
}
