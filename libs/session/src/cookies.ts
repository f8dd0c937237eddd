import { FerruleError } from '@ferrule/base';
import type { CookieOptions, HttpRequest, HttpResponse } from '@ferrule/http';
import { formatCookie, isToken, MAX_COOKIE_BYTES } from '@ferrule/http/internal';

export interface SessionCookieOptions<Name extends string = string> {
  /** Apps on one host need different names. Default: `session`. */
  cookieName?: string;
  /** Default: `/`. */
  cookiePath?: string;
  cookieDomain?: string;
  /** Default: `lax`. */
  sameSite?: 'strict' | 'lax' | 'none';
  /** Default: whether the request came over HTTPS. */
  secure?: boolean;
  /** Values that page scripts may read, each in a cookie `COOKIENAME_NAME`. */
  expose?: readonly Name[];
}

/** The state of a session that its cookies are to show. */
export interface Shown {
  /** For the session's own cookie: `undefined` leaves it as it is, and `''` removes it. */
  cookie: string | undefined;
  values: ReadonlyMap<string, string> | undefined;
  maxAgeSeconds: number | undefined;
}

/** The cookie of a session, and those of its exposed values. */
export class SessionCookies {
  readonly name: string;
  /** What tells this app's sessions from another's. */
  readonly scope: string;
  /** How long the value of the session's cookie may be. */
  readonly roomBytes: number;
  readonly #exposed: readonly string[];
  readonly #attributes: CookieOptions;

  constructor(options: SessionCookieOptions) {
    const {
      cookieName = 'session',
      cookiePath: path = '/',
      cookieDomain: domain,
      sameSite,
      expose = [],
    } = options;
    if (!Array.isArray(expose) || ![cookieName, ...(options.expose ?? [])].every(isCookieName)) {
      const message =
        'cookieName and the names in the list expose may hold only letters, digits and - _ .';
      throw new FerruleError('INVALID_OPTION', message);
    }
    // Browsers drop these cookies unless they are Secure.
    const needsSecure = sameSite === 'none' || /^__(host|secure)-/i.test(cookieName);
    this.name = cookieName;
    this.scope = path === '/' ? cookieName : `${cookieName} ${path}`;
    this.#exposed = expose;
    this.#attributes = { path, domain, sameSite, secure: needsSecure || options.secure };
    const longest = { ...this.#attributes, secure: true, maxAgeSeconds: 99_999_999 };
    this.roomBytes = MAX_COOKIE_BYTES - formatCookie(cookieName, '', longest).length;
  }

  /** Refuses an exposed value that no cookie can hold. */
  checkValue(name: string, json: string): void {
    if (!this.#exposed.includes(name)) return;
    const { length } = `_${name}${encodeURIComponent(exposedText(json))}`;
    if (length <= this.roomBytes) return;
    const message = `The exposed value ${name} needs ${length} bytes, but a cookie holds ${this.roomBytes}. Store less, or do not expose it.`;
    throw new FerruleError('SESSION_COOKIE_TOO_LARGE', message);
  }

  /** Whether the browser's exposed values are other than the session's. */
  areOutdated(request: HttpRequest<unknown>, values: Shown['values']): boolean {
    return this.#exposed.some((name) => this.#isOutdated(request, name, values?.get(name)));
  }

  write(request: HttpRequest<unknown>, response: HttpResponse, shown: Shown): void {
    const { cookie, values, maxAgeSeconds } = shown;
    const set = (name: string, value: string | undefined, httpOnly: boolean): void => {
      const lifetime = { maxAgeSeconds: value === undefined ? 0 : maxAgeSeconds };
      response.setCookie(name, value ?? '', { ...this.#attributes, ...lifetime, httpOnly });
      keepFromSharedCaches(response);
    };
    if (cookie !== undefined) set(this.name, cookie || undefined, true);
    for (const name of this.#exposed) {
      const json = values?.get(name);
      // Along with the session's cookie, so that they last as long.
      if ((cookie && json) || this.#isOutdated(request, name, json))
        set(`${this.name}_${name}`, json && exposedText(json), false);
    }
  }

  #isOutdated(request: HttpRequest<unknown>, name: string, json: string | undefined): boolean {
    return request.cookies[`${this.name}_${name}`] !== (json && exposedText(json));
  }
}

function isCookieName(name: unknown): boolean {
  return typeof name === 'string' && isToken(name);
}

/** A string as it is, and anything else as JSON. */
function exposedText(json: string): string {
  // Through UTF-8, because half a surrogate pair cannot be percent-encoded.
  return json.startsWith('"') ? Buffer.from(JSON.parse(json) as string).toString() : json;
}

// Or the next visitor would get this one's cookie.
function keepFromSharedCaches({ headers }: HttpResponse): void {
  const given = headers.get('cache-control') ?? '';
  if (/\b(private|no-store)\b/i.test(given)) return;
  const kept = given
    .split(',')
    .map((each) => each.trim())
    .filter((each) => !/^(public$|s-maxage|$)/i.test(each));
  headers.set('cache-control', ['private', ...kept].join(', '));
}
