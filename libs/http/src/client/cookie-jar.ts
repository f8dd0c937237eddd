import { createRequire } from 'node:module';
import type * as ToughCookie from 'tough-cookie';
import { MAX_COOKIE_BYTES } from '../server/response/cookie.js';

const MAX_COOKIES_PER_DOMAIN = 200;
const MAX_DOMAINS = 10_000;

/** Cookies in memory, kept and sent by the rules of RFC 6265. Past its limits, the oldest go. */
export class CookieJar {
  readonly #jar: ToughCookie.CookieJar;
  /** By domain, then by path and name, the oldest first. */
  readonly #ages = new Map<string, Map<string, ToughCookie.Cookie>>();

  constructor() {
    // Loaded only now, since it brings the whole list of public suffixes.
    const library = createRequire(import.meta.url)('tough-cookie') as typeof ToughCookie;
    this.#jar = new library.CookieJar(undefined, { looseMode: true });
  }

  /** The value of the `cookie` field for a request to this URL. */
  get(url: string | URL): string | undefined {
    return this.#jar.getCookieStringSync(String(url)) || undefined;
  }

  /** Takes the value of a `set-cookie` field. Returns false if this URL may not set it. */
  set(url: string | URL, setCookie: string): boolean {
    if (setCookie.length > MAX_COOKIE_BYTES) return false;
    const cookie = this.#jar.setCookieSync(setCookie, String(url), { ignoreError: true });
    if (!cookie?.domain) return false;
    const siblings = this.#ages.get(cookie.domain) ?? new Map<string, ToughCookie.Cookie>();
    renew(this.#ages, cookie.domain, siblings, MAX_DOMAINS)?.forEach((each) => this.#remove(each));
    const oldest = renew(siblings, `${cookie.path};${cookie.key}`, cookie, MAX_COOKIES_PER_DOMAIN);
    if (oldest) this.#remove(oldest);
    return true;
  }

  clear(): void {
    this.#jar.removeAllCookiesSync();
    this.#ages.clear();
  }

  #remove({ domain, path, key }: ToughCookie.Cookie): void {
    this.#jar.store.removeCookie(domain, path, key, () => {});
  }
}

/** Makes an entry the newest, and gives the oldest if that no longer fits. */
function renew<Value>(
  map: Map<string, Value>,
  key: string,
  value: Value,
  maxSize: number,
): Value | undefined {
  map.delete(key);
  map.set(key, value);
  if (map.size <= maxSize) return undefined;
  const [oldestKey, oldest] = map.entries().next().value as [string, Value];
  map.delete(oldestKey);
  return oldest;
}
