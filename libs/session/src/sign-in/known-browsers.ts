import { randomBytes } from 'node:crypto';
import type { HttpRequest } from '@ferrule/http';
import { controlOf } from '@ferrule/http/internal';
import { SessionCookies, type SessionCookieOptions } from '../cookies.js';
import { Tokens } from '../tokens.js';

const MAX_USERS_PER_BROWSER = 10;
// Browsers keep no cookie for longer.
const MAX_AGE_SECONDS = 400 * 24 * 60 * 60;
// `1.ID.PROOF.PROOF…`, where 1 is the version, and each proof is for one user.
const COOKIE = new RegExp(`^1\\.([\\w-]{22})((?:\\.[\\w-]{43}){1,${MAX_USERS_PER_BROWSER}})$`);

/** Remembers in a cookie who has signed in with a browser. The cookie itself lets nobody in. */
export class KnownBrowsers {
  readonly #cookies: SessionCookies;
  readonly #tokens: Tokens;

  constructor(options: SessionCookieOptions & { secret: string | readonly string[] }) {
    const cookieName = `${options.cookieName}.known`;
    this.#cookies = new SessionCookies({ ...options, cookieName, expose: [] });
    this.#tokens = new Tokens(options.secret, this.#cookies.scope);
  }

  /** The browser's id, if this user has signed in with it, under whichever password. */
  idOf(request: HttpRequest<unknown>, user: string): string | undefined {
    const { id, proofs } = this.#read(request);
    const isKnown = proofs.some((proof) => this.#tokens.isBrowserProof(proof, id, user));
    return isKnown ? id : undefined;
  }

  remember(request: HttpRequest<unknown>, user: string): void {
    const { id, proofs } = this.#read(request);
    const latest = new Set([this.#tokens.browserProofFor(id, user), ...proofs]);
    const cookie = ['1', id, ...[...latest].slice(0, MAX_USERS_PER_BROWSER)].join('.');
    const shown = { cookie, record: undefined, found: undefined, maxAgeSeconds: MAX_AGE_SECONDS };
    const control = controlOf(request);
    // After the session's cookie, since scripts take the first one.
    control.beforeCommit(async () => this.#cookies.write(request, control.response, shown));
  }

  #read(request: HttpRequest<unknown>): { id: string; proofs: string[] } {
    const [, id, proofs = ''] = COOKIE.exec(request.cookies[this.#cookies.name] ?? '') ?? [];
    return { id: id ?? randomBytes(16).toString('base64url'), proofs: proofs.split('.').slice(1) };
  }
}
