import { normalizeEncoding, type UrlComponent } from './encoding.js';
import { normalizeHost } from './host.js';
import { fitPath, removeDotSegments } from './path.js';
import { defaultPort, isWeb } from './schemes.js';
import type { AuthoritySyntax, UrlSyntax } from './syntax.js';

/** RFC 3986, 5.2.2. */
export function resolve(base: UrlSyntax, reference: UrlSyntax): UrlSyntax {
  if (reference.scheme !== undefined) return withoutDots(reference);
  if (reference.authority) return withoutDots({ ...reference, scheme: base.scheme });
  const { path, query, fragment } = reference;
  if (path === '') return { ...base, query: query ?? base.query, fragment };
  const folder = base.path.slice(0, base.path.lastIndexOf('/') + 1) || (base.authority ? '/' : '');
  return withoutDots({
    ...base,
    path: path.startsWith('/') ? path : folder + path,
    query,
    fragment,
  });
}

/** RFC 3986, 6.2.2 and 6.2.3: the one form of all URLs that name the same thing. */
export function normalize(url: UrlSyntax): UrlSyntax {
  const path = normalizeEncoding(url.path, 'path');
  return withoutDots({
    scheme: url.scheme?.toLowerCase(),
    authority: url.authority && normalizeAuthority(url.authority, url.scheme),
    sipParameters: url.sipParameters,
    path: path === '' && url.authority && isWeb(url.scheme) ? '/' : path,
    query: normalizePart(url.query, 'query'),
    fragment: normalizePart(url.fragment, 'fragment'),
  });
}

function normalizeAuthority(
  authority: AuthoritySyntax,
  scheme: string | undefined,
): AuthoritySyntax {
  return {
    user: normalizePart(authority.user, 'user'),
    password: normalizePart(authority.password, 'password'),
    hosts: authority.hosts.map(({ host, port }) => ({
      host: normalizeHost(host),
      port: !port || Number(port) === defaultPort(scheme) ? undefined : String(Number(port)),
    })),
  };
}

function normalizePart(text: string | undefined, component: UrlComponent): string | undefined {
  return text === undefined ? undefined : normalizeEncoding(text, component);
}

function withoutDots(url: UrlSyntax): UrlSyntax {
  // The dots of a relative path mean something until it has a base.
  const keepsDots = url.scheme === undefined && !url.path.startsWith('/');
  const path = keepsDots ? url.path : removeDotSegments(url.path);
  return { ...url, path: fitPath(path, url.scheme !== undefined, url.authority !== undefined) };
}
