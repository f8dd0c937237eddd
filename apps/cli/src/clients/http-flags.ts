import type { HttpClientOptions } from '@ferrule/http';
import type { Command } from 'commander';
import { addDialFlags, toDialling } from './dial-flags.js';

export function addHttpFlags(command: Command): Command {
  return addDialFlags(command)
    .option(
      '-H, --header <name: value>',
      'a header (repeatable)',
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .option('--unix-socket <path>', "connect here, whatever the URL's host is");
}

export function toHttpOptions(
  command: Command,
  url: string,
  schemes: readonly string[],
): HttpClientOptions {
  const { header, unixSocket } = command.opts<{ header?: string[]; unixSocket?: string }>();
  const { adapters, tls, credentials } = toDialling(
    command,
    url,
    schemes,
    unixSocket && URL.parse(url)?.hostname,
  );
  return {
    adapters,
    tls,
    socketUrl: unixSocket && `unix:${unixSocket}`,
    headers: header?.map((text) => toHeader(command, text)),
    auth: credentials,
  };
}

function toHeader(command: Command, text: string): [name: string, value: string] {
  const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(text.trim()) ?? [];
  if (name === undefined) command.error("--header must be written as 'Name: value'.");
  return [name, Buffer.from(value.trim()).toString('latin1')];
}
