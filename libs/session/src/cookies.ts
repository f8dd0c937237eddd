import { FerruleError } from '@ferrule/base';
import {
  cookieRoomBytes,
  type CookieOptions,
  type HttpRequest,
  type HttpResponse,
} from '@ferrule/http';
import { isToken } from '@ferrule/http/internal';
import type { SessionRecord } from './record.js';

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
  record: SessionRecord | undefined;
  /** The session as the request found it, whose exposed values may have to be removed. */
  found: SessionRecord | undefined;
  maxAgeSeconds: number | undefined;
}

// Browsers keep about 180 cookies for a site, and each request carries them all.
const MAX_CHOSEN_NAMES = 50;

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
    this.roomBytes = cookieRoomBytes(cookieName, longest);
  }

  isExposed(record: SessionRecord | undefined, name: string): boolean {
    const { exposure = {} } = record ?? {};
    return Object.hasOwn(exposure, name) ? exposure[name] === true : this.#exposed.includes(name);
  }

  /** Refuses a name that this session cannot expose or hide. */
  checkChoice({ exposure = {} }: SessionRecord, name: string): void {
    if (!isCookieName(name)) {
      const message = 'The name of an exposed value may hold only letters, digits and - _ .';
      throw new FerruleError('SESSION_INVALID_VALUE', message);
    }
    if (Object.hasOwn(exposure, name) || Object.keys(exposure).length < MAX_CHOSEN_NAMES) return;
    const message = `A session may expose or hide ${MAX_CHOSEN_NAMES} names. Put several values under one.`;
    throw new FerruleError('SESSION_TOO_LARGE', message);
  }

  /** Refuses a value that no cookie can hold. */
  checkValue(name: string, json: string): void {
    const { length } = `_${name}${encodeURIComponent(exposedText(json))}`;
    if (length <= this.roomBytes) return;
    const message = `The exposed value ${name} needs ${length} bytes, but a cookie holds ${this.roomBytes}. Store less, or do not expose it.`;
    throw new FerruleError('SESSION_COOKIE_TOO_LARGE', message);
  }

  /** Whether the browser's exposed values are other than the session's. */
  areOutdated(request: HttpRequest<unknown>, record: SessionRecord | undefined): boolean {
    return this.#namesOf(record).some((name) =>
      this.#isOutdated(request, name, this.#shownValue(record, name)),
    );
  }

  write(request: HttpRequest<unknown>, response: HttpResponse, shown: Shown): void {
    const { cookie, record, found, maxAgeSeconds } = shown;
    const set = (name: string, value: string | undefined, httpOnly: boolean): void => {
      const lifetime = { maxAgeSeconds: value === undefined ? 0 : maxAgeSeconds };
      response.setCookie(name, value ?? '', { ...this.#attributes, ...lifetime, httpOnly });
      keepFromSharedCaches(response);
    };
    if (cookie !== undefined) set(this.name, cookie || undefined, true);
    for (const name of new Set([...this.#namesOf(found), ...this.#namesOf(record)])) {
      const json = this.#shownValue(record, name);
      // Along with the session's cookie, so that they last as long.
      if ((cookie && json) || this.#isOutdated(request, name, json))
        set(`${this.name}_${name}`, json && exposedText(json), false);
    }
  }

  /** Those that may have a cookie. */
  #namesOf(record: SessionRecord | undefined): readonly string[] {
    return record?.exposure ? [...this.#exposed, ...Object.keys(record.exposure)] : this.#exposed;
  }

  #shownValue(record: SessionRecord | undefined, name: string): string | undefined {
    return this.isExposed(record, name) ? record?.values.get(name) : undefined;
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
