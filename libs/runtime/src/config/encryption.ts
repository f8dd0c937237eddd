import { createCipheriv, createDecipheriv, randomBytes, scrypt } from 'node:crypto';
import { FerruleError } from '@ferrule/base';
import { isObject } from '../messages/json.js';

/** The stored form of a password. A plain value is never an object, which tells the two apart. */
interface Encrypted {
  version: number;
  salt: string;
  iv: string;
  tag: string;
  data: string;
}

// Version 1 is AES-256-GCM under a key from scrypt with these costs.
const VERSION = 1;
const CIPHER = 'aes-256-gcm';
const COSTS = { N: 16_384, r: 8, p: 1 };
const TAG = { authTagLength: 16 };
const MIN_KEY_LENGTH = 16;

export function checkKey(key: string): void {
  if (key.length < MIN_KEY_LENGTH) {
    throw new FerruleError(
      'APP_CONFIG_KEY',
      `FERRULE_CONFIG_KEY needs at least ${MIN_KEY_LENGTH} characters. Make one with: openssl rand -base64 32`,
    );
  }
}

export function isEncrypted(stored: unknown): stored is Encrypted {
  return isObject(stored) && 'version' in stored;
}

/** The item's name is authenticated, so that a value cannot be moved to an item that is shown. */
export async function encrypt(name: string, text: string, key: string): Promise<Encrypted> {
  const [salt, iv] = [randomBytes(16), randomBytes(12)];
  const cipher = createCipheriv(CIPHER, await derive(key, salt), iv, TAG).setAAD(Buffer.from(name));
  const data = Buffer.concat([cipher.update(text), cipher.final()]);
  return {
    version: VERSION,
    salt: salt.toString('base64'),
    iv: iv.toString('base64'),
    tag: cipher.getAuthTag().toString('base64'),
    data: data.toString('base64'),
  };
}

export async function decrypt(
  name: string,
  stored: Encrypted,
  key: string | undefined,
): Promise<string> {
  if (stored.version !== VERSION) {
    throw new FerruleError(
      'DB_NEWER_VERSION',
      `The config item "${name}" is encrypted in version ${stored.version}, and this release reads version ${VERSION}. Upgrade Ferrule.`,
    );
  }
  const refusal = (problem: string, cause?: unknown): FerruleError =>
    new FerruleError(
      'APP_CONFIG_KEY',
      `The config item "${name}" is encrypted, and FERRULE_CONFIG_KEY ${problem}. Set it to the key that the item was stored with. No value has been changed.`,
      { cause },
    );
  if (key === undefined) throw refusal('is not set');
  const bytes = (text: string): Buffer => Buffer.from(text, 'base64');
  try {
    const decipher = createDecipheriv(
      CIPHER,
      await derive(key, bytes(stored.salt)),
      bytes(stored.iv),
      TAG,
    );
    decipher.setAAD(Buffer.from(name)).setAuthTag(bytes(stored.tag));
    return Buffer.concat([decipher.update(bytes(stored.data)), decipher.final()]).toString();
  } catch (cause) {
    throw refusal('does not open it', cause);
  }
}

// Slow on purpose, since the key may be a phrase that someone chose.
function derive(key: string, salt: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(key, salt, 32, COSTS, (error, derived) => (error ? reject(error) : resolve(derived))),
  );
}
