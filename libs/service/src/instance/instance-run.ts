import { FerruleError, type Logger } from '@ferrule/base';
import { makeFolder, systemClock, toError, waitFor } from '@ferrule/base/internal';
import { HttpServer } from '@ferrule/http';
import type { Alarms } from '@ferrule/log';
import type { Connection } from '@ferrule/net';
import { ConnectionGroup, handOver } from '@ferrule/net/internal';
import { readKey } from '../names.js';
import type { Certificate, Service, ServiceInstance, ServiceProtocol } from '../service.js';

export interface InstanceSettings {
  key: string;
  path: string;
  dataDir: string;
  databaseUrl: string;
  password: string;
  crashed: boolean;
  certificate: Certificate | undefined;
}

/** One run of an instance, from its `start` to the end of its clean-up. */
export class InstanceRun {
  readonly instance: ServiceInstance;
  readonly #aborter = new AbortController();
  readonly #connections = new ConnectionGroup();
  readonly #certificateListeners: ((certificate: Certificate) => unknown)[] = [];
  readonly #cleanUps: (() => unknown)[] = [];
  #certificate: Certificate | undefined;
  #protocol: ServiceProtocol | undefined;
  #starting: Promise<void> | undefined;
  #stopping: Promise<boolean> | undefined;

  constructor(settings: InstanceSettings, log: Logger, alarms: Alarms) {
    const certificate = (): Certificate | undefined => this.#certificate;
    this.#certificate = settings.certificate;
    this.instance = {
      ...settings,
      ...readKey(settings.key),
      log,
      alarms,
      signal: this.#aborter.signal,
      get certificate() {
        return certificate();
      },
      onCertificate: (listener) => void this.#certificateListeners.push(listener),
      onStop: (cleanUp) => void this.#cleanUps.push(cleanUp),
    };
    // Logging the instance must not write its secrets.
    for (const secret of ['password', 'databaseUrl', 'certificate'])
      Object.defineProperty(this.instance, secret, { enumerable: false });
  }

  /** After a failure, `stop` releases what the service had opened by then. */
  async start(service: Service, timeoutMs: number): Promise<void> {
    const { key, log } = this.instance;
    this.#starting = this.#callStart(service);
    const error = (): Error => new Error(`Its start function took more than ${timeoutMs} ms.`);
    try {
      await waitFor(this.#starting, {
        signal: this.#aborter.signal,
        timeout: { clock: systemClock, ms: timeoutMs, error },
      });
    } catch (cause) {
      log.error({ err: cause }, 'could not start');
      const message = `${key} could not start: ${toError(cause).message}`;
      throw new FerruleError('SERVICE_START_FAILED', message, { cause });
    }
  }

  accept(connection: Connection): void {
    if (!this.#protocol || this.#stopping) return connection.destroy();
    this.#connections.add(connection);
    handOver(connection, this.#protocol);
  }

  setCertificate(certificate: Certificate): void {
    this.#certificate = certificate;
    for (const listener of this.#certificateListeners)
      void this.#attempt(() => listener(certificate), 'an onCertificate listener failed');
  }

  /** False means that the instance had not finished when the time was up. */
  stop(timeoutMs: number): Promise<boolean> {
    const timeout = { clock: systemClock, ms: timeoutMs, error: () => new Error('late') };
    // Connections get half of the time, so that a stubborn client cannot use up the clean-up's.
    return (this.#stopping ??= waitFor(this.#windDown(timeoutMs / 2), { timeout }).then(
      () => true,
      () => {
        this.instance.log.warn(`did not stop within ${timeoutMs} ms`);
        return false;
      },
    ));
  }

  async #callStart(service: Service): Promise<void> {
    makeFolder(this.instance.dataDir);
    const protocol = await service.start(this.instance);
    if (typeof protocol?.accept !== 'function')
      throw new Error('Its start function must return a protocol, such as an HttpServer.');
    this.#protocol = protocol;
    // It would fail each connection, since it does not know this copy's objects.
    if (protocol.constructor?.name === HttpServer.name && !(protocol instanceof HttpServer)) {
      throw new Error(
        'Its HttpServer is of another copy of Ferrule. Import it and defineService alike, both from ferrule/NAME or both from @ferrule/NAME.',
      );
    }
  }

  async #windDown(graceMs: number): Promise<void> {
    this.#aborter.abort(new FerruleError('ABORTED', 'The instance is stopping.'));
    await this.#starting?.catch(() => {});
    await this.#connections.shutdown({ graceMs });
    await this.#attempt(() => this.#protocol?.close?.({ graceMs }), 'close failed');
    for (let cleanUp; (cleanUp = this.#cleanUps.pop());)
      await this.#attempt(cleanUp, 'an onStop callback failed');
  }

  async #attempt(callback: () => unknown, failure: string): Promise<void> {
    try {
      await callback();
    } catch (err) {
      this.instance.log.error({ err }, failure);
    }
  }
}
