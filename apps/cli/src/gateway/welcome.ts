import type { Gateway } from '@ferrule/gateway';
import { Url } from '@ferrule/url';
import { passwordLines } from '../admin-password.js';
import type { GatewayFlags } from './flags.js';

/** What a new user needs next: the password, and a command that sends a first message. */
export function welcome({ urls, admin }: Gateway, flags: GatewayFlags, chosen?: string): string[] {
  const basePath = flags.basePath?.replace(/^\/+|\/+$/g, '');
  const there = basePath ? `there, under /${basePath}/,` : 'there';
  const invite = (password: string): string[] =>
    flags.broker === undefined
      ? [
          `Sign in ${there} as admin, then send a message:`,
          `  mosquitto_pub ${addressArguments(urls, flags)} -u admin -P ${password} -q 1 -t demo/temperature -m 21.5`,
        ]
      : [`Sign in ${there} as admin. Devices connect to the broker of --broker.`];
  const lines = passwordLines(admin, chosen);
  if (admin.password === 'generated') return [...lines, ...invite(admin.generated)];
  if (admin.password === 'as-given') return invite('"$FERRULE_ADMIN_PASSWORD"');
  return [
    ...lines,
    ...invite('PASSWORD'),
    'For a new password, run: ferrule gateway reset-password',
  ];
}

function addressArguments(urls: readonly string[], { tlsCert = '' }: GatewayFlags): string {
  const url = Url.parse(urls.find((each) => each.startsWith('tcp:')) ?? (urls[0] as string));
  if (url.scheme === 'unix') return `--unix ${quote(url.decodedPath)}`;
  const address = `-h ${url.isWildcard ? '127.0.0.1' : url.host} -p ${url.port}`;
  return url.scheme === 'tls' ? `${address} --cafile ${quote(tlsCert)}` : address;
}

function quote(path: string): string {
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", `'\\''`)}'`;
}
