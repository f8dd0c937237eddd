// The hashes that mosquitto_passwd writes: $6$SALT$HASH, and from 2.0 $7$ROUNDS$SALT$HASH.
import { createHash, pbkdf2, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

export interface MosquittoHash {
  /** Of PBKDF2. Without them it is one SHA-512. */
  rounds: number | undefined;
  salt: Buffer;
  digest: Buffer;
}

export const MAX_ROUNDS = 1_000_000;

const FORM = /^\$(?:6|7\$([1-9]\d{0,9}))\$([A-Za-z\d+/]{2,172}={0,2})\$([A-Za-z\d+/]{86}==)$/;

export function parseMosquittoHash(text: string): MosquittoHash | undefined {
  const [, rounds, salt, digest = ''] = FORM.exec(text) ?? [];
  if (salt === undefined) return undefined;
  return {
    rounds: rounds === undefined ? undefined : Number(rounds),
    salt: Buffer.from(salt, 'base64'),
    digest: Buffer.from(digest, 'base64'),
  };
}

/** Mosquitto hashes the bytes as they come, in whatever encoding. */
export async function verifyMosquittoHash(password: Buffer, hash: MosquittoHash): Promise<boolean> {
  const { rounds, salt, digest } = hash;
  const derived =
    rounds === undefined
      ? createHash('sha512').update(password).update(salt).digest()
      : await promisify(pbkdf2)(password, salt, rounds, digest.length, 'sha512');
  return timingSafeEqual(derived, digest);
}
