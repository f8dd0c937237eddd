import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

/** The keys that guard files. Each is `ID.PROOF`, and holds while its connection is open. */
export class SessionKeys {
  readonly #secret = randomBytes(32);
  readonly #open = new Set<string>();

  /** Gives the id of a new connection. */
  open(signal: AbortSignal): string {
    const id = randomBytes(12).toString('base64url');
    if (!signal.aborted) this.#open.add(id);
    signal.addEventListener('abort', () => this.#open.delete(id));
    return id;
  }

  /**
   * With a file, the key only reads that file, so that a link that gets passed on gives no more.
   */
  keyFor(id: string, file = ''): string {
    return `${id}.${createHmac('sha256', this.#secret).update(`${id}/${file}`).digest('base64url')}`;
  }

  accepts(key: string, file?: string): boolean {
    const [id = ''] = key.split('.', 1);
    const [given, expected] = [Buffer.from(key), Buffer.from(this.keyFor(id, file))];
    return (
      this.#open.has(id) && given.length === expected.length && timingSafeEqual(given, expected)
    );
  }
}
