import { HttpError } from '@ferrule/http';

const MIB = 1024 * 1024;
const MAX_BYTES = 256 * MIB;
const MAX_BYTES_PER_ACCOUNT = 64 * MIB;
// What a request holds beside its body.
const OVERHEAD_BYTES = 4096;

/** Bounds the bodies that wait to be checked and stored. */
export class Backlog {
  readonly #bytesByAccount = new Map<string, number>();
  #bytes = 0;

  /** Refuses with 503, on which writers try again. */
  async hold(account: string, body: Buffer, work: () => Promise<void>): Promise<void> {
    const bytes = body.length + OVERHEAD_BYTES;
    const own = this.#bytesByAccount.get(account) ?? 0;
    if (own + bytes > MAX_BYTES_PER_ACCOUNT || this.#bytes + bytes > MAX_BYTES)
      throw new HttpError(503, 'Too many writes are waiting to be stored. Try again.');
    this.#add(account, bytes);
    try {
      await work();
    } finally {
      this.#add(account, -bytes);
    }
  }

  #add(account: string, bytes: number): void {
    this.#bytes += bytes;
    const own = (this.#bytesByAccount.get(account) ?? 0) + bytes;
    if (own === 0) this.#bytesByAccount.delete(account);
    else this.#bytesByAccount.set(account, own);
  }
}
