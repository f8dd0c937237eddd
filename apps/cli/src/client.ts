import { readFileSync } from 'node:fs';
import type { HttpClientOptions } from '@ferrule/http';
import { capture, httpProxy, socks5, tls, type AdapterEntry } from '@ferrule/net';
import { InvalidArgumentError, type Command } from 'commander';

export interface ClientFlags {
  proxy?: string;
  capture?: string;
  ca?: string;
  insecure?: boolean;
  unixSocket?: string;
  header?: string[];
  user?: string;
}

export function addClientFlags(command: Command): Command {
  return command
    .option(
      '-H, --header <name: value>',
      'a header; may be repeated',
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .option(
      '-u, --user <user:password>',
      'answers a Basic, Digest or NTLM challenge; or set FERRULE_PASSWORD',
    )
    .option('--proxy <url>', 'http://host:port or socks5://host:port')
    .option('--capture <file>', 'write the traffic to a pcap file, as plaintext')
    .option('--ca <file>', 'trust this authority, in PEM')
    .option('-k, --insecure', "do not verify the server's certificate")
    .option('--unix-socket <path>', "connect here, whatever the URL's host is");
}

/** Wrong usage is reported without the value, which may hold a password. */
export function toClientOptions(
  command: Command,
  url: string,
  schemes: readonly string[],
): HttpClientOptions {
  const flags = command.opts<ClientFlags>();
  const scheme = URL.parse(url)?.protocol.slice(0, -1) ?? '';
  if (!schemes.includes(scheme))
    command.error(`the URL must be valid, and start with ${schemes[0]}:// or ${schemes[1]}://.`);
  const tlsOptions = {
    ca: flags.ca && readFileSync(flags.ca),
    rejectUnauthorized: !flags.insecure,
  };
  const placesTls = flags.capture !== undefined && scheme.endsWith('s') && scheme !== 'ws';
  const servername = flags.unixSocket && URL.parse(url)?.hostname;
  return {
    adapters: [
      ...(flags.proxy === undefined ? [] : [toProxy(command, flags.proxy)]),
      ...(placesTls ? [tls({ ...tlsOptions, servername })] : []),
      ...(flags.capture === undefined ? [] : [capture(flags.capture)]),
    ],
    tls: placesTls ? undefined : tlsOptions,
    socketUrl: flags.unixSocket && `unix:${flags.unixSocket}`,
    headers: flags.header?.map((text) => toHeader(command, text)),
    auth: flags.user === undefined ? undefined : toCredentials(command, flags.user),
  };
}

export function parseSeconds(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds above 0.');
}

/** A reader such as `head` may leave early, which is no failure. */
export function exitWhenOutputCloses(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE')
      console.error(`ferrule: the output cannot be written: ${error.message}`);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });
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

function toHeader(command: Command, text: string): [name: string, value: string] {
  const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(text.trim()) ?? [];
  if (name === undefined) command.error("--header must be written as 'Name: value'.");
  return [name, Buffer.from(value.trim()).toString('latin1')];
}
