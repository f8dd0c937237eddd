import { isIP } from 'node:net';
import type { ConnectionInfo } from '@ferrule/net';
import { addressMatcher, plainAddress } from '@ferrule/net/internal';
import { isHost } from '../../codec/request-fields.js';
import type { HttpHeaders } from '../../headers.js';

/** Whether the fields that this address added count. The peer of the socket is hop 0. */
export type ProxyTrust = (address: string | undefined, hop: number) => boolean;

/** The request as its client made it, before any proxy. */
export interface Addressing {
  scheme: 'http' | 'https';
  /** The host, with the port if the client named one. */
  authority: string | undefined;
  remoteAddress: string | undefined;
  remotePort: number | undefined;
}

export function proxyTrust(
  option: boolean | readonly string[] | undefined,
): ProxyTrust | undefined {
  if (!option) return undefined;
  if (option === true) return (_, hop) => hop === 0;
  const isListed = addressMatcher([option].flat());
  return (address) => address !== undefined && isListed(address);
}

export function directAddressing(info: ConnectionInfo, host: string | undefined): Addressing {
  const { secure, remoteAddress, remotePort } = info;
  return {
    scheme: secure ? 'https' : 'http',
    authority: host || undefined,
    remoteAddress,
    remotePort,
  };
}

/** Reads the lists from their end, since a client can write whatever it likes at their start. */
export function forwardedAddressing(
  direct: Addressing,
  headers: HttpHeaders,
  trust: ProxyTrust,
): Addressing {
  if (!trust(direct.remoteAddress, 0)) return direct;
  const listOf = (name: string): string[] =>
    headers
      .get(`x-forwarded-${name}`)
      ?.split(',')
      .map((each) => each.trim()) ?? [];
  const addresses = listOf('for');
  let { remoteAddress } = direct;
  let hops = 0;
  for (let next; trust(remoteAddress, hops) && (next = toAddress(addresses.pop())); hops++)
    remoteAddress = next;

  const outermost = (name: string): string =>
    listOf(name).slice(-Math.max(hops, 1))[0]?.toLowerCase() ?? '';
  const [proto, host, port] = [outermost('proto'), outermost('host'), outermost('port')];
  let authority = host !== '' && isHost(host) ? host : direct.authority;
  if (authority && /^\d{1,5}$/.test(port) && !/:\d+$/.test(authority)) authority += `:${port}`;
  return {
    scheme: /^(https|wss)$/.test(proto)
      ? 'https'
      : /^(http|ws)$/.test(proto)
        ? 'http'
        : direct.scheme,
    authority,
    remoteAddress,
    remotePort: hops === 0 ? direct.remotePort : undefined,
  };
}

/** Some proxies add the client's port. */
function toAddress(text: string = ''): string | undefined {
  const address = isIP(text) ? text : text.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
  return isIP(address) ? plainAddress(address) : undefined;
}
