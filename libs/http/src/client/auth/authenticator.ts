import { FerruleError } from '@ferrule/base';
import { RecentMap } from '@ferrule/base/internal';
import type { HttpHeaders } from '../../headers.js';
import type { WireRequest } from '../outgoing-request.js';
import { parseChallenges } from './challenges.js';
import { DigestSigner } from './digest.js';

export interface Credentials {
  /** For NTLM, `DOMAIN\user` names the domain too. */
  user: string;
  password: string;
  /** Sends Basic credentials with the first request, without waiting to be asked. */
  upFront?: boolean;
}

const MAX_REMEMBERED = 10_000;

/** What one origin has asked of one user, so that later requests need no challenge. */
export class Authenticator {
  readonly credentials: Credentials;
  #scheme: 'basic' | 'ntlm' | DigestSigner | undefined;

  constructor(credentials: Credentials) {
    this.credentials = credentials;
    if (credentials.upFront) this.#scheme = 'basic';
  }

  get usesNtlm(): boolean {
    return this.#scheme === 'ntlm';
  }

  get mayBeChallenged(): boolean {
    return this.#scheme !== 'basic';
  }

  /** Returns the scheme that it used. */
  sign(request: WireRequest): 'basic' | 'digest' | undefined {
    const { user, password } = this.credentials;
    const scheme = this.#scheme;
    if (scheme === 'basic') {
      if (user.includes(':'))
        throw new FerruleError(
          'INVALID_OPTION',
          'Basic authentication takes no user with a colon.',
        );
      request.headers.set(
        'authorization',
        `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
      );
      return 'basic';
    }
    const signature = typeof scheme === 'object' ? scheme.sign(request, user, password) : undefined;
    if (signature !== undefined) request.headers.set('authorization', signature);
    return signature === undefined ? undefined : 'digest';
  }

  /** Takes up the strongest challenge of a 401, and names it. */
  learn(headers: HttpHeaders): 'basic' | 'digest' | 'stale-digest' | 'ntlm' | undefined {
    const challenges = headers.getAll('www-authenticate').flatMap(parseChallenges);
    const digest = DigestSigner.choose(challenges);
    const other = (['ntlm', 'basic'] as const).find((name) =>
      challenges.some(({ scheme }) => scheme === name),
    );
    this.#scheme = digest ?? other ?? this.#scheme;
    return digest ? (digest.isStale ? 'stale-digest' : 'digest') : other;
  }
}

/** The authenticators of one client. The one that has been unused for longest is forgotten. */
export class Authenticators {
  readonly #known = new RecentMap<string, Authenticator>(MAX_REMEMBERED);

  for(origin: string, { user, password, upFront }: Credentials): Authenticator {
    if (typeof user !== 'string' || typeof password !== 'string') {
      throw new FerruleError('INVALID_OPTION', 'auth needs a user and a password, each a string.');
    }
    const key = JSON.stringify([origin, user, password, upFront]);
    let authenticator = this.#known.get(key);
    if (!authenticator)
      this.#known.set(key, (authenticator = new Authenticator({ user, password, upFront })));
    return authenticator;
  }
}
