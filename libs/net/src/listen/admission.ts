import type { Logger } from '@ferrule/base';

interface AdmissionLimits {
  maxConnections: number;
  maxConnectionsPerAddress: number;
}

/** Counts a listener's sockets, in all and by address, against its limits. */
export class Admission {
  count = 0;
  readonly #limits: AdmissionLimits;
  readonly #log: Logger;
  readonly #byAddress = new Map<string, number>();
  #refusals = 0;

  constructor(limits: AdmissionLimits, log: Logger) {
    this.#limits = limits;
    this.#log = log;
  }

  enter(): boolean {
    if (this.count >= this.#limits.maxConnections) return this.#refuse('maxConnections');
    this.count++;
    return true;
  }

  enterFrom(address: string): boolean {
    const count = this.#byAddress.get(address) ?? 0;
    if (count >= this.#limits.maxConnectionsPerAddress) {
      return this.#refuse('maxConnectionsPerAddress', address);
    }
    this.#byAddress.set(address, count + 1);
    return true;
  }

  /** Takes the address only if `enterFrom` let it in. */
  leave(address: string | undefined): void {
    this.count--;
    if (address === undefined) return;
    const count = (this.#byAddress.get(address) ?? 1) - 1;
    if (count === 0) this.#byAddress.delete(address);
    else this.#byAddress.set(address, count);
  }

  #refuse(limit: keyof AdmissionLimits, address?: string): false {
    const refusals = ++this.#refusals;
    // The 1st, 2nd, 4th and so on, so that a flood of connections cannot flood the log.
    if (Number.isInteger(Math.log2(refusals))) {
      const fields = { code: 'NET_TOO_MANY_CONNECTIONS', address, refusals };
      this.#log.warn(fields, `refused a connection: ${limit} is ${this.#limits[limit]}`);
    }
    return false;
  }
}
