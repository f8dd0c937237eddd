import type { Device } from './device.js';

export interface Address {
  url: string;
  host: string;
  port: string;
  isSecure: boolean;
}

type Account = Pick<Device, 'name' | 'publish'> & { password: string };

/** Where a device connects: of the gateway's addresses, the first that speaks MQTT over TCP. */
export function addressOf(urls: readonly string[]): Address | undefined {
  const url = urls.find((each) => each.startsWith('mqtt')) ?? '';
  const [, secure, host, port] = /^mqtt(s?):\/\/\[?(.+?)\]?(?::(\d+))?\/?$/.exec(url) ?? [];
  if (host === undefined) return undefined;
  return { url, host, port: port ?? (secure ? '8883' : '1883'), isSecure: secure === 's' };
}

/** A topic that the device's first rule allows. */
export function exampleTopic({ publish: [filter] }: Account): string | undefined {
  return filter?.replace(/[+#]/g, 'test');
}

export function mosquittoLine(
  address: Address,
  account: Account,
  topic: string,
  caFile?: string,
): string {
  const { host, port, isSecure } = address;
  const login = ['-h', host, '-p', port, '-u', account.name, '-P', account.password];
  const trust = caFile === undefined ? ['--tls-use-os-certs'] : ['--cafile', caFile];
  const words = [...login, ...(isSecure ? trust : []), '-q', '1', '-t', topic];
  return ['mosquitto_pub', ...words, '-m', '21.5'].map(quoteForShell).join(' ');
}

/** Undefined for a name with a colon, at which Basic would cut it. `root` ends in a slash. */
export function curlLine(root: string, account: Account, topic: string): string | undefined {
  if (account.name.includes(':')) return undefined;
  const url = `${root}api/ingest/${topic.split('/').map(encodeURIComponent).join('/')}`;
  const words = ['curl', '-u', `${account.name}:${account.password}`, '-d', '21.5', url];
  return words.map(quoteForShell).join(' ');
}

export function telegrafToml(root: string, { name, password }: Account): string {
  // A JSON string is also a TOML string.
  const values = { urls: [root.slice(0, -1)], database: 'telegraf', username: name, password };
  const lines = Object.entries(values).map(([key, value]) => `  ${key} = ${JSON.stringify(value)}`);
  return ['[[outputs.influxdb]]', ...lines].join('\n');
}

/** Undefined where a value would end the command: Tasmota's console has no quoting. */
export function tasmotaLine(
  { host, port, isSecure }: Address,
  account: Account,
): string | undefined {
  const { name, password } = account;
  if (/[;\p{Cc}]/u.test(name + password)) return undefined;
  const login = `MqttUser ${name}; MqttPassword ${password}`;
  // The option outlasts a change of port, so a device that has used TLS needs the 0.
  const tls = `SetOption103 ${Number(isSecure)}`;
  return `Backlog ${tls}; MqttHost ${host}; MqttPort ${port}; ${login}; Topic ${name}`;
}

/** On these ports, a build that has TLS turns it on at each start, whatever the option says. */
export function isTlsPortToTasmota({ port }: Address): boolean {
  return ['443', '8883', '8884'].includes(port);
}

export function zigbee2mqttYaml({ url }: Address, { name, password }: Account): string {
  // A JSON string is also a YAML string.
  const values = Object.entries({ server: url, user: name, password });
  return ['mqtt:', ...values.map(([key, text]) => `  ${key}: ${JSON.stringify(text)}`)].join('\n');
}

function quoteForShell(word: string): string {
  return /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
