import { isIP } from 'node:net';
import type { Url } from '@ferrule/url';
import type { AdapterEntry } from '../../chain/entry.js';
import { invalidOption } from '../../errors.js';
import { addressToBytes } from '../ip-address.js';
import { HandshakeAdapter, proxyAuthFailure, proxyFailure } from './handshake-adapter.js';
import { proxyEntry, type Destination } from './proxy-entry.js';

// RFC 1928, and RFC 1929 for the password.
const VERSION = 5;
const CONNECT = 1;
const METHOD = { none: 0, password: 2 };
const ADDRESS = { ipv4: 1, name: 3, ipv6: 4 };
const REFUSALS = [
  undefined,
  'it failed',
  'its rules forbid it',
  'the network is unreachable',
  'the host is unreachable',
  'nothing listens there',
  'it timed out',
  'it does not support CONNECT',
  'it does not support that kind of address',
];

/** Connects through `socks5://user:password@host:port`. The proxy resolves host names. */
export function socks5(url: string | Url): AdapterEntry {
  return proxyEntry(url, ['socks5', 'socks5h'], (proxy, to) => new Socks5Adapter(proxy, to));
}

class Socks5Adapter extends HandshakeAdapter {
  readonly #credentials: Buffer | undefined;
  readonly #destination: Destination;
  #awaiting: 'method' | 'verdict' | 'reply' = 'method';

  constructor({ user, password = '' }: Url, destination: Destination) {
    super();
    this.#destination = destination;
    if (user) this.#credentials = Buffer.concat([Buffer.of(1), counted(user), counted(password)]);
  }

  override onOpen(): void {
    const methods = this.#credentials ? [METHOD.none, METHOD.password] : [METHOD.none];
    this.below.send(Buffer.of(VERSION, methods.length, ...methods));
  }

  protected read(bytes: Buffer): number | undefined {
    if (bytes.length < 2) return undefined;
    if (this.#awaiting !== 'verdict' && bytes[0] !== VERSION) {
      throw notSocks();
    }
    if (this.#awaiting === 'reply') return this.#readReply(bytes);
    if (this.#awaiting === 'method' && bytes[1] === METHOD.password && this.#credentials) {
      this.#awaiting = 'verdict';
      this.below.send(this.#credentials);
    } else if (bytes[1] === 0) this.#requestConnection();
    else throw proxyAuthFailure(this.#credentials !== undefined);
    return 2;
  }

  #requestConnection(): void {
    const { host, port } = this.#destination;
    const family = isIP(host);
    const type = family === 0 ? ADDRESS.name : family === 4 ? ADDRESS.ipv4 : ADDRESS.ipv6;
    const address = family === 0 ? counted(host) : addressToBytes(host);
    this.#awaiting = 'reply';
    this.below.send(Buffer.of(VERSION, CONNECT, 0, type, ...address, port >> 8, port & 0xff));
  }

  #readReply(bytes: Buffer): number | undefined {
    const [, status = 0, , type, nameLength = 0] = bytes;
    if (status !== 0) {
      const { host, port } = this.#destination;
      const reason = REFUSALS[status] ?? `it answered ${status}`;
      throw proxyFailure(`The proxy did not connect to ${host} port ${port}: ${reason}.`);
    }
    if (bytes.length < 5) return undefined;
    if (!Object.values(ADDRESS).includes(type as number)) throw notSocks();
    const length = 6 + (type === ADDRESS.ipv4 ? 4 : type === ADDRESS.ipv6 ? 16 : 1 + nameLength);
    if (bytes.length < length) return undefined;
    this.finish();
    return length;
  }
}

function notSocks(): Error {
  return proxyFailure("The proxy does not speak SOCKS5. Check the proxy's URL.");
}

function counted(text: string): Buffer {
  const bytes = Buffer.from(text);
  if (bytes.length > 255) throw invalidOption('A SOCKS5 user or password has at most 255 bytes.');
  return Buffer.concat([Buffer.of(bytes.length), bytes]);
}
