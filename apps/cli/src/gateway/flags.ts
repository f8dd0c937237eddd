import type { GatewayOptions, RetentionRule } from '@ferrule/gateway';
import { parseDuration } from '@ferrule/gateway/duration';
import { isValidFilter } from '@ferrule/mqtt';
import { Url } from '@ferrule/url';
import { InvalidArgumentError, type Command } from 'commander';
import { flag, parseRange, repeatable } from '../flags.js';
import { trustProxyFlag, type ServerFlags } from '../server.js';

export interface GatewayFlags extends ServerFlags {
  dataDir: string;
  db?: string;
  listen?: string[];
  tlsCert?: string;
  tlsKey?: string;
  proxyProtocol?: string[];
  trustProxy?: string[];
  basePath?: string;
  noStore?: string[];
  retention?: RetentionRule[];
  readingsRetention?: RetentionRule[];
  packAfter?: number;
  broker?: string;
  sessions?: string;
  capture?: string;
  demo?: boolean;
}

const LISTEN_SCHEMES = new Map(
  Object.entries({ tcp: 'tcp', http: 'tcp', mqtt: 'tcp', tls: 'tls', https: 'tls', mqtts: 'tls' }),
);
const URL_FORMS = {
  db: [
    /^(postgres(ql)?:\/\/|sqlite3?:(?!:memory:$)[^?]+$)/i,
    'postgresql://HOST/DATABASE or sqlite:FILE',
  ],
  broker: [/^(mqtts?|wss?):\/\/./i, 'mqtt://HOST:PORT, or the same with mqtts, ws or wss'],
  sessions: [/^((rediss?|postgres(ql)?|mysql):\/\/|sqlite3?:.)/i, 'redis://HOST or a database URL'],
} as const;

export function addGatewayFlags(command: Command): Command {
  for (const option of [
    flag('--data-dir <folder>', 'where the history and the accounts are kept', 'data'),
    flag('--db <url>', 'postgresql://… or sqlite:FILE, in place of the data folder', undefined),
    repeatable(
      '--listen <url>',
      'listen on tcp://HOST:PORT, tls://HOST:PORT or unix:PATH',
      parseListen,
    ),
    flag('--tls-cert <file>', 'a PEM certificate chain, read again on SIGHUP', undefined),
    flag('--tls-key <file>', 'its private key', undefined),
    repeatable('--proxy-protocol <cidr>', 'proxies that send a PROXY header', parseRange),
    trustProxyFlag(),
    flag('--base-path <path>', 'where a proxy puts the pages and routes, such as /iot', '/'),
    repeatable('--no-store <filter>', 'topics to deliver, but not to keep', parseFilter),
    repeatable('--retention <[filter=]age>', 'delete what is older, such as 30d', parseRetention),
    repeatable(
      '--readings-retention <[filter=]age>',
      'the same for readings, which otherwise follow --retention',
      parseRetention,
    ),
    flag(
      '--pack-after <age>',
      'compress older messages, or never; by default after 1h in a new store',
      undefined,
      parsePackAfter,
    ),
    flag('--broker <url>', 'store from this MQTT 5 broker, in place of our own', undefined),
    flag('--sessions <url>', 'keep sign-ins in Redis or in another database', undefined),
    flag('--capture <file>', 'write all traffic to a pcap file', undefined),
    flag('--demo', 'add simulated devices', undefined).argParser(parseDemo),
  ]) {
    command.addOption(option);
  }
  return command;
}

/** Judges the flags together. `mainUrl` is that of `--host` and `--port`. */
export function readGatewayFlags(
  command: Command,
  mainUrl: string,
): Omit<GatewayOptions, 'log' | 'adminPassword'> {
  const flags = checkUrls(command);
  const { listen = [], tlsCert: certFile, tlsKey: keyFile, retention = [] } = flags;
  if ((certFile === undefined) !== (keyFile === undefined))
    command.error('--tls-cert and --tls-key go together.');
  const tls = certFile && keyFile ? { certFile, keyFile } : undefined;
  const hasTlsUrl = listen.some((url) => url.startsWith('tls:'));
  if (hasTlsUrl && !tls) command.error('--listen with TLS needs --tls-cert and --tls-key.');
  const isGiven = (name: string): boolean =>
    command.getOptionValueSource(name) === 'cli' ||
    Boolean(process.env[`FERRULE_${name.toUpperCase()}`]?.trim());
  const usesMain = listen.length === 0 || isGiven('port') || isGiven('host');
  if (tls && !hasTlsUrl && !usesMain)
    command.error('--tls-cert would not be used. Add --port, or --listen tls://HOST:PORT.');
  const { readingsRetention = [] } = flags;
  for (const [name, rules] of Object.entries({
    retention,
    'readings-retention': readingsRetention,
  }))
    if (new Set(rules.map(({ filter }) => filter)).size < rules.length)
      command.error(`--${name} gives two ages for the same topics.`);
  const main = tls && !hasTlsUrl ? mainUrl.replace(/^tcp:/, 'tls:') : mainUrl;
  return {
    ...flags,
    urls: usesMain ? [main, ...listen] : listen,
    tls,
    captureFile: flags.capture,
    packAfterMs: flags.packAfter,
  };
}

/** Not by commander, whose message would repeat the value with its password. */
export function checkUrls(command: Command): GatewayFlags {
  const flags = command.opts<GatewayFlags>();
  for (const [name, [form, advice]] of Object.entries(URL_FORMS)) {
    const url = flags[name as keyof typeof URL_FORMS];
    if (url !== undefined && !form.test(url)) command.error(`--${name} takes ${advice}.`);
  }
  return flags;
}

// To commander, any value of the variable would mean yes.
function parseDemo(): boolean {
  const isOff = /^(0|false|no|off|)$/i.test(process.env.FERRULE_DEMO?.trim() ?? '');
  return !isOff || process.argv.includes('--demo');
}

function parseListen(text: string): string {
  if (/^unix:./i.test(text)) return `unix:${text.slice('unix:'.length)}`;
  const url = Url.tryParse(text);
  const scheme = LISTEN_SCHEMES.get(url?.scheme ?? '');
  if (scheme && url?.host && url.port !== undefined && !url.user && url.path.length <= 1)
    return Url.from({ scheme, host: url.host, port: url.port }).toString();
  throw new InvalidArgumentError('Give tcp://HOST:PORT, tls://HOST:PORT or unix:PATH.');
}

function parseFilter(text: string): string {
  if (isValidFilter(text)) return text;
  throw new InvalidArgumentError('Give an MQTT filter, such as camera/+/image or debug/#.');
}

function parseRetention(text: string): RetentionRule {
  const at = text.lastIndexOf('=');
  const filter = at < 0 ? undefined : parseFilter(text.slice(0, at).trim());
  const age = text.slice(at + 1).trim();
  if (age.toLowerCase() === 'forever') return { filter, ageMs: Infinity };
  const ageMs = parseDuration(age);
  if (ageMs !== undefined) return { filter, ageMs };
  throw new InvalidArgumentError('Give an age such as 90s, 15min, 12h, 30d, 8w, 2y or forever.');
}

function parsePackAfter(text: string): number {
  const ageMs = text.trim().toLowerCase() === 'never' ? Infinity : parseDuration(text);
  if (ageMs !== undefined) return ageMs;
  throw new InvalidArgumentError('Give an age such as 90s, 15min, 12h or 30d, or never.');
}
