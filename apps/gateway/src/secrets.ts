// How a stored secret is hidden in an answer, and kept when that answer is put back.
import { HttpError } from '@ferrule/http';

export const MASK = '***';

/** The members that hold secrets, in whatever names a place to send to. */
export interface Destination {
  type: string;
  url?: string | undefined;
  headers?: Record<string, string> | undefined;
  tls?: { key?: string | undefined } | undefined;
}

// Whoever knows the path of one of these can post there, or read along.
const SECRET_PATHS = new Set(['webhook', 'ntfy']);
const URL_MASKS = { username: MASK, password: MASK, pathname: `/${MASK}`, search: `?${MASK}` };
type UrlPart = keyof typeof URL_MASKS;
type Restore = (member: string, secret: string | undefined) => string;

export function maskSecrets<T extends Destination>(destination: T): T {
  const { type, url, headers, tls } = destination;
  return {
    ...destination,
    ...(url !== undefined && { url: maskUrl(url, SECRET_PATHS.has(type)) }),
    ...(headers && { headers: mapValues(headers, () => MASK) }),
    ...(tls?.key !== undefined && { tls: { ...tls, key: MASK } }),
  };
}

/** Puts the stored secret in the place of each mask. No secret follows to another origin. */
export function restoreSecrets<T extends Destination>(given: T, stored?: Destination): T {
  const source = stored && originOf(stored) === originOf(given) ? stored : undefined;
  const restore: Restore = (member, secret) => {
    if (secret !== undefined) return secret;
    const reason =
      stored && !source ? 'the scheme, host or port has changed' : 'none is stored for it';
    throw new HttpError(400, `${member}: write the secret in place of ${MASK}, since ${reason}.`);
  };
  const storedHeader = (name: string): string | undefined =>
    Object.entries(source?.headers ?? {}).find(
      ([other]) => other.toLowerCase() === name.toLowerCase(),
    )?.[1];
  const { url, headers, tls } = given;
  return {
    ...given,
    ...(url !== undefined && { url: restoreUrl(url, source?.url, restore) }),
    ...(headers && {
      headers: mapValues(headers, (value, name) =>
        value === MASK ? restore(`headers.${name}`, storedHeader(name)) : value,
      ),
    }),
    ...(tls?.key === MASK && { tls: { ...tls, key: restore('tls.key', source?.tls?.key) } }),
  };
}

function maskUrl(text: string, isPathSecret: boolean): string {
  const url = new URL(text);
  // A user without a password is a token.
  const parts: UrlPart[] = [url.password ? 'password' : 'username', 'search'];
  if (isPathSecret && url.pathname !== '/') parts.push('pathname');
  for (const part of parts) if (url[part]) url[part] = URL_MASKS[part];
  url.hash = '';
  return url.href;
}

function restoreUrl(text: string, stored: string | undefined, restore: Restore): string {
  if (!text.includes(MASK)) return text;
  const url = new URL(text);
  for (const [part, mask] of Object.entries(URL_MASKS) as [UrlPart, string][]) {
    if (url[part] === mask)
      url[part] = restore('url', (stored && new URL(stored)[part]) || undefined);
    else if (url[part].startsWith(mask))
      throw new HttpError(400, `url: write a part that you change in full, without ${MASK}.`);
  }
  return url.href;
}

/** The standard's `origin` is the same for all URLs of a scheme such as `smtp`. */
function originOf({ url }: Destination): string | undefined {
  if (url === undefined) return undefined;
  const { protocol, host } = new URL(url);
  return `${protocol}//${host.toLowerCase()}`;
}

function mapValues(
  headers: Record<string, string>,
  change: (value: string, name: string) => string,
): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, change(value, name)]),
  );
}
