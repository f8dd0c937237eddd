import { createHash, randomBytes } from 'node:crypto';
import type { WireRequest } from '../outgoing-request.js';
import type { Challenge } from './challenges.js';

// The strongest first.
const HASHES = new Map([
  ['SHA-512-256', 'sha512-256'],
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
]);

/** Signs requests with one nonce (RFC 7616). */
export class DigestSigner {
  readonly isStale: boolean;
  readonly #params: Map<string, string>;
  readonly #clientNonce = randomBytes(16).toString('hex');
  #count = 0;

  private constructor(params: Map<string, string>) {
    this.#params = params;
    this.isStale = params.get('stale')?.toLowerCase() === 'true';
  }

  /** For the strongest of the challenges that can be answered. */
  static choose(challenges: readonly Challenge[]): DigestSigner | undefined {
    const usable = challenges.filter(
      ({ scheme, params }) =>
        scheme === 'digest' && params.has('nonce') && (!params.has('qop') || qopOf(params)),
    );
    for (const name of HASHES.keys()) {
      const challenge = usable.find(({ params }) => algorithmOf(params) === name);
      if (challenge) return new DigestSigner(challenge.params);
    }
    return undefined;
  }

  /** Gives nothing if the server wants the body signed, and that is a stream. */
  sign({ method, target, body }: WireRequest, user: string, password: string): string | undefined {
    const params = this.#params;
    const [realm = '', nonce = '', algorithm, opaque] = [
      'realm',
      'nonce',
      'algorithm',
      'opaque',
    ].map((name) => params.get(name));
    const qop = qopOf(params);
    if (qop === 'auth-int' && body && !body.bytes) return undefined;
    const count = (++this.#count).toString(16).padStart(8, '0');
    const isSession = /-sess$/i.test(algorithm ?? '');
    const name = asHeaderText(user);
    let secret = this.#hash(`${name}:${realm}:${asHeaderText(password)}`);
    if (isSession) secret = this.#hash(`${secret}:${nonce}:${this.#clientNonce}`);
    const request = this.#hash(
      `${method}:${target}${qop === 'auth-int' ? `:${this.#hash(body?.bytes ?? '')}` : ''}`,
    );
    const proof = [secret, nonce, ...(qop ? [count, this.#clientNonce, qop] : []), request];
    const hidesUser = params.get('userhash')?.toLowerCase() === 'true';
    const fields = [
      `username=${quote(hidesUser ? this.#hash(`${name}:${realm}`) : name)}`,
      `realm=${quote(realm)}, nonce=${quote(nonce)}, uri=${quote(target)}`,
      `response="${this.#hash(proof.join(':'))}"`,
      algorithm && `algorithm=${algorithm}`,
      qop && `qop=${qop}, nc=${count}`,
      (qop || isSession) && `cnonce="${this.#clientNonce}"`,
      opaque !== undefined && `opaque=${quote(opaque)}`,
      hidesUser && 'userhash=true',
    ];
    return `Digest ${fields.filter(Boolean).join(', ')}`;
  }

  #hash(data: string | Buffer): string {
    const bytes = typeof data === 'string' ? Buffer.from(data, 'latin1') : data;
    return createHash(HASHES.get(algorithmOf(this.#params)) as string)
      .update(bytes)
      .digest('hex');
  }
}

function algorithmOf(params: Map<string, string>): string {
  return (params.get('algorithm') ?? 'MD5').toUpperCase().replace(/-SESS$/, '');
}

function qopOf(params: Map<string, string>): string | undefined {
  const offered = params
    .get('qop')
    ?.toLowerCase()
    .split(/[\s,]+/);
  return ['auth', 'auth-int'].find((each) => offered?.includes(each));
}

/** The bytes of UTF-8, one to a character, as a header holds them. */
function asHeaderText(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}
