import { FerruleError } from '@ferrule/base';

/** Compiles a list of origins, such as `https://app.example`. `*` allows all. */
export function originMatcher(origins: readonly string[]): (origin: string) => boolean {
  const allowed = new Set([origins].flat().map(normalizeOrigin));
  return (origin) => allowed.has('*') || allowed.has(origin);
}

function normalizeOrigin(origin: string): string {
  if (origin === '*') return origin;
  const url = URL.parse(origin);
  if (url?.host && !url.host.includes('*')) return `${url.protocol}//${url.host}`;
  throw new FerruleError(
    'INVALID_OPTION',
    `"${origin}" is no origin, such as https://app.example.`,
  );
}
