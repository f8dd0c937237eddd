import { isIP } from 'node:net';
import type { Logger } from '@ferrule/base';
import { createLogger, type LogLevel } from '@ferrule/log';
import { Url } from '@ferrule/url';
import { InvalidArgumentError, Option, type Command } from 'commander';

export interface ServerFlags {
  host: string;
  port: number;
  logLevel: LogLevel;
  logFlags?: string;
  logDumps?: string;
}

/** It names its port, or each URL that it listens on. */
type RunningServer = ({ port: number } | { urls: string[] }) & { close(): Promise<void> };

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

/** A flag that can also be given as the variable of its name: `--data-dir` as `FERRULE_DATA_DIR`. */
export function flag(
  syntax: string,
  description: string,
  fallback: unknown,
  parse: (text: string) => unknown = String,
): Option {
  const option = new Option(syntax, description).default(fallback);
  return option
    .env(`FERRULE_${option.name().toUpperCase().replaceAll('-', '_')}`)
    .argParser((text) =>
      // A variable from a file may be empty, or end with a carriage return.
      text.trim() === '' ? fallback : parse(text.trim()),
    );
}

/** In its variable, commas or line ends stand between the values. */
export function repeatable<T>(
  syntax: string,
  description: string,
  parse: (text: string) => T,
): Option {
  const option = flag(syntax, `${description} (repeatable)`, undefined);
  // To commander, --no-store would be the opposite of a --store.
  option.negate = false;
  return option.argParser((text: string, earlier: T[] | undefined) => {
    const values = text === process.env[option.envVar ?? ''] ? text.split(/[,\n]/) : [text];
    const given = values.map((value) => value.trim()).filter(Boolean);
    return [...(earlier ?? []), ...given.map(parse)];
  });
}

export function addServerFlags(command: Command): Command {
  return command
    .addOption(flag('--host <host>', 'the address to listen on', '127.0.0.1', parseHost))
    .addOption(flag('--port <port>', 'the port; 0 picks a free one', 8080, parsePort))
    .addOption(flag('--log-level <level>', LOG_LEVELS.join(', '), 'info', oneOf(LOG_LEVELS)))
    .addOption(
      flag('--log-flags <flags>', 'debug lines to write: http,mqtt,…', undefined, parseFlags),
    )
    .addOption(
      flag('--log-dumps <switch>', 'payloads in debug lines', 'off', oneOf(['on', 'off'])),
    );
}

/** Starts a server, says so on standard output, and drains it on SIGINT or SIGTERM. */
export async function runServer<Server extends RunningServer>(
  { host, port, logLevel, logFlags, logDumps }: ServerFlags,
  start: (options: { url: string; log: Logger }) => Promise<Server>,
  moreLines: (server: Server) => string[] = () => [],
): Promise<void> {
  // These stay: under npm, one Ctrl-C arrives twice, and the second must not cut the drain short.
  const stopped = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  const url = Url.from({ scheme: 'tcp', host, port });
  const log = createLogger({ level: logLevel, flags: logFlags, hexDumps: logDumps === 'on' });
  const server = await start({ url: url.toString(), log });
  const urls = 'urls' in server ? server.urls : [url.with({ port: server.port }).toString()];
  const addresses = urls.map((each) => each.replace(/^tcp:/, 'http:').replace(/^tls:/, 'https:'));
  console.log(
    [...addresses.map((each) => `listening on ${each}`), ...moreLines(server)].join('\n'),
  );
  await stopped;
  await server.close();
}

function parseHost(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  const url = Url.tryParse(`tcp://${bare.includes(':') ? `[${bare}]` : bare}`);
  if (url?.host === bare) return bare;
  throw new InvalidArgumentError('Give an address or a name alone, such as 0.0.0.0.');
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 65535.');
}

function parseFlags(text: string): string {
  try {
    return createLogger({ flags: text }).flags.join();
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

export function parseRange(text: string): string {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const family = isIP(address);
  if (family > 0 && Number(bits) <= (family === 4 ? 32 : 128)) return text;
  throw new InvalidArgumentError('Give an address, or a range such as 10.0.0.0/8.');
}

export function oneOf(choices: readonly string[]): (text: string) => string {
  return (text) => {
    if (choices.includes(text.toLowerCase())) return text.toLowerCase();
    throw new InvalidArgumentError(`Give one of ${choices.join(', ')}.`);
  };
}
