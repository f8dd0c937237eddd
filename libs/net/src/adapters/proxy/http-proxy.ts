import type { Url } from '@ferrule/url';
import type { AdapterEntry } from '../../chain/entry.js';
import { HandshakeAdapter, proxyAuthFailure, proxyFailure } from './handshake-adapter.js';
import { proxyEntry, type Destination } from './proxy-entry.js';

const MAX_HEAD_BYTES = 32 * 1024;

/** Connects through `http://user:password@host:port` with the CONNECT method. */
export function httpProxy(url: string | Url): AdapterEntry {
  return proxyEntry(url, ['http'], (proxy, to) => new HttpProxyAdapter(proxy, to));
}

class HttpProxyAdapter extends HandshakeAdapter {
  readonly #authority: string;
  readonly #credentials: string | undefined;

  constructor({ user, password = '' }: Url, { host, port }: Destination) {
    super();
    this.#authority = host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
    if (user) this.#credentials = Buffer.from(`${user}:${password}`).toString('base64');
  }

  override onOpen(): void {
    const head = [`CONNECT ${this.#authority} HTTP/1.1`, `Host: ${this.#authority}`];
    if (this.#credentials) head.push(`Proxy-Authorization: Basic ${this.#credentials}`);
    this.below.send(Buffer.from(`${head.join('\r\n')}\r\n\r\n`));
  }

  protected read(bytes: Buffer, scanned: number): number | undefined {
    if (!'HTTP/'.startsWith(bytes.toString('latin1', 0, 5))) throw notHttp();
    const from = Math.max(0, scanned - 2);
    const end = /\n\r?\n/.exec(bytes.toString('latin1', from, MAX_HEAD_BYTES));
    if (!end) {
      if (bytes.length < MAX_HEAD_BYTES) return undefined;
      throw proxyFailure(`The proxy's answer is longer than ${MAX_HEAD_BYTES} bytes.`);
    }
    const status = Number(/^HTTP\/1\.\d (\d{3})/.exec(bytes.toString('latin1', 0, 12))?.[1]);
    if (Number.isNaN(status)) throw notHttp();
    if (status === 407 || status === 401) throw proxyAuthFailure(this.#credentials !== undefined);
    if (status >= 300) throw proxyFailure(`The proxy answered ${status} for ${this.#authority}.`);
    // A 1xx answer is followed by the real one.
    if (status >= 200) this.finish();
    return from + end.index + end[0].length;
  }
}

function notHttp(): Error {
  return proxyFailure("The proxy does not speak HTTP. Check the proxy's URL.");
}
