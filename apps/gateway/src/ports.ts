import { FerruleError, type Logger } from '@ferrule/base';
import {
  Adapter,
  capture,
  CertificateFiles,
  listen,
  proxyProtocol,
  tls,
  type AdapterEntry,
  type ConnectionInfo,
  type Protocol,
  type Server,
  type TlsEntry,
} from '@ferrule/net';
import type { Refusals } from './access/refusals.js';

export interface PortOptions {
  /** Where to listen: `tcp://127.0.0.1:8080`, `tls://…` or `unix:…`. */
  urls: readonly string[];
  /** The PEM files for `tls://`. */
  tls?: { certFile: string; keyFile: string } | undefined;
  /** The proxies that send a PROXY header. */
  proxyProtocol?: readonly string[];
  captureFile?: string | undefined;
}

const TLS_HANDSHAKE_BYTE = 0x16;

/** The gateway's listeners. Each serves every protocol. */
export class Ports {
  readonly servers: Server[] = [];
  readonly #options: PortOptions;
  readonly #refusals: Refusals;
  readonly #log: Logger;
  readonly #proxy: AdapterEntry[];
  readonly #tls: TlsEntry | undefined;

  /** Reads the certificate, so that a bad one ends a start before anything is created. */
  constructor(options: PortOptions, refusals: Refusals, log: Logger) {
    const { proxyProtocol: trusted = [] } = options;
    this.#options = options;
    this.#refusals = refusals;
    this.#log = log;
    this.#proxy = trusted.length > 0 ? [proxyProtocol({ trusted })] : [];
    this.#tls = options.tls && tlsFrom(options.tls);
  }

  async open(protocols: readonly Protocol[]): Promise<void> {
    const { urls, captureFile } = this.#options;
    const captures = captureFile === undefined ? [] : [capture(captureFile)];
    const noteFailure: AdapterEntry = ({ info }) => new HandshakeWatch(info, this.#refusals);
    for (const url of urls) {
      const secure = this.#tls && url.startsWith('tls:') ? [this.#tls, noteFailure] : undefined;
      const options = {
        protocols: secure ? protocols : [...protocols, strayTls(this.#refusals)],
        adapters: [...this.#proxy, ...(secure ?? []), ...captures],
        log: this.#log,
      };
      this.servers.push(await listen(url, options));
    }
  }

  /** Files that cannot be used leave the old certificate in place. */
  reloadCertificate(): void {
    if (!this.#options.tls) return;
    const files = new CertificateFiles(this.#options.tls);
    void files.reload((identity) => this.#tls?.update(identity), this.#log);
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.close()));
  }
}

function tlsFrom({ certFile, keyFile }: NonNullable<PortOptions['tls']>): TlsEntry {
  try {
    return tls(new CertificateFiles({ certFile, keyFile }).read());
  } catch (cause) {
    const message = `Cannot use --tls-cert ${certFile} with --tls-key ${keyFile}: ${(cause as Error).message}`;
    throw new FerruleError('GATEWAY_TLS', message, { cause });
  }
}

/** Explains a client that starts TLS on a port without it. */
function strayTls(refusals: Refusals): Protocol {
  const reason = 'It started TLS on a port that has none. Turn TLS off, or use a TLS port.';
  return {
    matches: (firstBytes) => (firstBytes[0] === TLS_HANDSHAKE_BYTE ? 'yes' : 'no'),
    accept(connection) {
      const { remoteAddress: address } = connection.info;
      refusals.add({ address, action: 'connect', code: 'TLS_NOT_OFFERED', reason });
      connection.destroy();
    },
  };
}

/** Above TLS, explains a handshake that failed. */
class HandshakeWatch extends Adapter {
  readonly #info: ConnectionInfo;
  readonly #refusals: Refusals;

  constructor(info: ConnectionInfo, refusals: Refusals) {
    super();
    this.#info = info;
    this.#refusals = refusals;
  }

  override onClose(error?: Error): void {
    const { secure, remoteAddress: address } = this.#info;
    if (error && !secure) {
      const reason = `This port needs TLS, and the client must trust its certificate. ${error.message}`;
      this.#refusals.add({ address, action: 'connect', code: 'TLS_FAILED', reason });
    }
    super.onClose(error);
  }
}
