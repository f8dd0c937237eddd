import { readFileSync } from 'node:fs';
import type { Logger } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import { readPem } from './pem.js';

/** A server's certificate and key in PEM files, which are replaced from time to time. */
export class CertificateFiles {
  readonly #certFile: string;
  readonly #keyFile: string;

  constructor(files: { certFile: string; keyFile: string }) {
    this.#certFile = files.certFile;
    this.#keyFile = files.keyFile;
  }

  /** What the files hold now. */
  read(): { key: string; cert: string } {
    return {
      cert: readPem('cert', readFileSync(this.#certFile)),
      key: readPem('key', readFileSync(this.#keyFile)),
    };
  }

  /** Hands the files to `use`, and logs the outcome. It never rejects, so a bad file ends nothing. */
  async reload(
    use: (identity: { key: string; cert: string }) => unknown,
    log: Logger,
  ): Promise<void> {
    try {
      await use(this.read());
      log.info('reloaded the TLS certificate');
    } catch (error) {
      log.error({ err: toError(error) }, 'kept the old TLS certificate');
    }
  }
}
