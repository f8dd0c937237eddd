import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

/** The keys that guard files. Each is `ID.PROOF`, and holds while its connection is open. */
export class SessionKeys {
  readonly #secret = randomBytes(32);
  readonly #modes = new Map<string, string>();

  /** Gives the id of a new connection. */
  open(signal: AbortSignal, mode: string): string {
    const id = randomBytes(12).toString('base64url');
    if (!signal.aborted) this.#modes.set(id, mode);
    signal.addEventListener('abort', () => this.#modes.delete(id));
    return id;
  }

  /**
   * With a file, the key only reads that file, so that a link that gets passed on gives no more.
   */
  keyFor(id: string, file = ''): string {
    return `${id}.${createHmac('sha256', this.#secret).update(`${id}/${file}`).digest('base64url')}`;
  }

  /** The mode of the user whom the key stands for, if it holds. */
  modeOf(key: string, file?: string): string | undefined {
    const [id = ''] = key.split('.', 1);
    const [given, expected] = [Buffer.from(key), Buffer.from(this.keyFor(id, file))];
    const isGenuine = given.length === expected.length && timingSafeEqual(given, expected);
    return isGenuine ? this.#modes.get(id) : undefined;
  }
}
