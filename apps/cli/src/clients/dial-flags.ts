import { readFileSync } from 'node:fs';
import type { DatabaseOptions } from '@ferrule/db';
import { capture, httpProxy, socks5, tls, type AdapterEntry, type TlsOptions } from '@ferrule/net';
import type { Command } from 'commander';

interface DialFlags {
  proxy?: string;
  capture?: string;
  ca?: string;
  insecure?: boolean;
  user?: string;
}

export interface Dialling {
  isSecure: boolean;
  adapters: AdapterEntry[];
  /** Absent if the adapters place TLS themselves. */
  tls: TlsOptions | undefined;
  credentials: { user: string; password: string } | undefined;
}

const SECURE_SCHEMES = ['https', 'wss', 'mqtts', 'tls'];

export const DIAL_VARIABLES = { FERRULE_PASSWORD: 'the password, if --user gives a name alone' };

/** The flags that every client has. */
export function addDialFlags(command: Command): Command {
  return command
    .option('-u, --user <user:password>', 'the credentials')
    .option('--proxy <url>', 'dial through http://HOST:PORT or socks5://HOST:PORT')
    .option('--capture <file>', 'write the traffic to a pcap file, as plaintext')
    .option('--ca <file>', 'trust this authority, in PEM')
    .option('-k, --insecure', "do not verify the server's certificate");
}

/** Wrong usage is reported without the value, which may hold a password. */
export function toDialling(
  command: Command,
  url: string,
  schemes: readonly string[],
  servername?: string,
): Dialling {
  const flags = command.opts<DialFlags>();
  const scheme = URL.parse(url)?.protocol.slice(0, -1) ?? '';
  if (!schemes.includes(scheme))
    command.error(`the URL must be valid, and start with ${schemes[0]}:// or ${schemes[1]}://.`);
  const tlsOptions = {
    ca: flags.ca && readFileSync(flags.ca),
    rejectUnauthorized: !flags.insecure,
  };
  const isSecure = SECURE_SCHEMES.includes(scheme);
  const placesTls = flags.capture !== undefined && isSecure;
  return {
    isSecure,
    adapters: toAdapters(command, placesTls ? { ...tlsOptions, servername } : undefined),
    tls: placesTls ? undefined : tlsOptions,
    credentials: flags.user === undefined ? undefined : toCredentials(command, flags.user),
  };
}

/** A database's URL says whether it has TLS, so here only a flag asks for it. */
export function toDatabaseDialling(command: Command): DatabaseOptions {
  const flags = command.opts<DialFlags>();
  const hasTlsFlag = flags.ca !== undefined || flags.insecure;
  const tlsOptions = {
    ...(flags.ca ? { ca: readFileSync(flags.ca) } : {}),
    ...(flags.insecure ? { rejectUnauthorized: false } : {}),
  };
  const placesTls = flags.capture !== undefined && hasTlsFlag;
  return {
    adapters: toAdapters(command, placesTls ? tlsOptions : undefined),
    tls: hasTlsFlag && !placesTls ? tlsOptions : undefined,
    ...(flags.user === undefined ? {} : toCredentials(command, flags.user)),
  };
}

/** TLS lies beneath a capture, so that the file holds plaintext. */
function toAdapters(command: Command, placedTls: TlsOptions | undefined): AdapterEntry[] {
  const flags = command.opts<DialFlags>();
  return [
    ...(flags.proxy === undefined ? [] : [toProxy(command, flags.proxy)]),
    ...(placedTls ? [tls(placedTls)] : []),
    ...(flags.capture === undefined ? [] : [capture(flags.capture)]),
  ];
}

function toProxy(command: Command, url: string): AdapterEntry {
  if (/^socks5h?:\/\//i.test(url)) return socks5(url);
  if (/^http:\/\//i.test(url)) return httpProxy(url);
  return command.error('--proxy must start with http:// or socks5://.');
}

function toCredentials(command: Command, text: string): { user: string; password: string } {
  const [user = '', ...rest] = text.split(':');
  const password =
    rest.length > 0 ? rest.join(':') : process.env.FERRULE_PASSWORD?.replace(/\r$/, '');
  if (password === undefined)
    command.error('--user needs user:password, or the password in FERRULE_PASSWORD.');
  return { user, password };
}
