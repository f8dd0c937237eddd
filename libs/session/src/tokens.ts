import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { FerruleError } from '@ferrule/base';

const MIN_SECRET_BYTES = 16;

/** Makes and checks all that is derived from a session's id. The first secret signs. */
export class Tokens {
  readonly #secrets: readonly string[];
  readonly #scope: string;

  constructor(secret: string | readonly string[], scope: string) {
    this.#secrets = [secret].flat();
    this.#scope = scope;
    const isWeak = (each: unknown): boolean =>
      typeof each !== 'string' || Buffer.byteLength(each) < MIN_SECRET_BYTES;
    if (this.#secrets.length > 0 && !this.#secrets.some(isWeak)) return;
    throw new FerruleError(
      'INVALID_OPTION',
      `secret must be random text of ${MIN_SECRET_BYTES} characters or more.`,
    );
  }

  newId(): string {
    return randomBytes(24).toString('base64url');
  }

  storeKey(id: string): string {
    return createHash('sha256').update(`${this.#scope} ${id}`).digest('hex');
  }

  /** `1.ID.SIGNATURE`, where 1 is the version of this format. */
  cookieFor(id: string): string {
    return `1.${id}.${this.#sign('cookie', id)[0]}`;
  }

  idIn(cookie: string | undefined): string | undefined {
    const [, id, signature] = /^1\.([\w-]{32})\.([\w-]+)$/.exec(cookie ?? '') ?? [];
    return id !== undefined && isAmong(signature, this.#sign('cookie', id)) ? id : undefined;
  }

  csrfTokenFor(id: string): string {
    return this.#sign('csrf', id)[0] as string;
  }

  isCsrfToken(token: string | undefined, id: string): boolean {
    return isAmong(token, this.#sign('csrf', id));
  }

  #sign(purpose: string, id: string): string[] {
    return this.#secrets.map((secret) =>
      createHmac('sha256', secret).update(`${purpose} ${this.#scope} ${id}`).digest('base64url'),
    );
  }
}

function isAmong(given: string | undefined, valid: readonly string[]): boolean {
  const bytes = Buffer.from(given ?? '');
  return valid.some(
    (each) => each.length === bytes.length && timingSafeEqual(Buffer.from(each), bytes),
  );
}
