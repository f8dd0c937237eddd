import { isIPv4, isIPv6 } from 'node:net';
import { FerruleError } from '@ferrule/base';
import { decodeLeniently, encodeComponent, normalizeEncoding } from './encoding.js';

export type HostKind = 'ipv4' | 'ipv6' | 'name';

/** `[fe80::1%25eth0]` gives `fe80::1%eth0`, the form that sockets take. */
export function decodeHost(written: string): string | undefined {
  if (!written.startsWith('[')) return decodeLeniently(written) || undefined;
  // RFC 6874 writes the `%` before a zone as `%25`; people also write it bare.
  return written
    .slice(1, -1)
    .replace(/%(?:25(?=.))?(.*)/, (_, zone: string) => `%${decodeLeniently(zone)}`);
}

export function encodeHost(host: string): string {
  const bare = /^\[.*\]$/.test(host) ? (decodeHost(host) ?? '') : host;
  if (!bare.includes(':')) return encodeComponent(bare, 'host');
  const [address = '', ...zone] = bare.split('%');
  const encodedZone = zone.length === 0 ? '' : `%25${encodeComponent(zone.join('%'))}`;
  if (isIPv6(address)) return `[${address}${encodedZone}]`;
  const message = "The URL's host holds a colon but is no IPv6 address. Give the port separately.";
  throw new FerruleError('URL_INVALID', message);
}

export function kindOfHost(written: string): HostKind | undefined {
  if (written.startsWith('[')) return 'ipv6';
  if (written === '') return undefined;
  return isIPv4(decodeLeniently(written)) ? 'ipv4' : 'name';
}

export function normalizeHost(written: string): string {
  if (written.startsWith('[')) {
    const [address = '', zone] = (decodeHost(written) ?? '').split('%');
    // The platform prints the one form of RFC 5952.
    const shortest = URL.parse(`http://[${address}]`)?.hostname.slice(1, -1);
    if (shortest === undefined) return written.toLowerCase();
    return encodeHost(zone === undefined ? shortest : `${shortest}%${zone}`);
  }
  const name = decodeLeniently(written);
  // With a slash, it is the folder of a Unix socket, where letter case counts.
  if (name.includes('/')) return normalizeEncoding(written, 'host');
  return encodeComponent(name.toLowerCase(), 'host');
}

export function isLoopbackHost(written: string): boolean {
  const host = normalizeHost(written);
  if (isIPv4(host)) return host.startsWith('127.');
  return /(^|\.)localhost\.?$|^\[::1[\]%]|^\[::ffff:7f[0-9a-f]{2}:[0-9a-f]+\]$/.test(host);
}

export function isWildcardHost(written: string): boolean {
  return ['*', '+', '0.0.0.0', '[::]'].includes(normalizeHost(written));
}
