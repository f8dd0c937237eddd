// The pages search with this too, so it uses nothing of Node's.

/** Without letter case and accents, so that `kuche` finds `Küche`. */
export function fold(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

/** Matches folded text that holds every word of the query. */
export function wordMatcher(query: string): (folded: string) => boolean {
  const words = fold(query).split(/\s+/);
  return (folded) => words.every((word) => folded.includes(word));
}

/** MQTT's rule: a wildcard is a whole level, and `#` the last. */
export function isFilter(text: string): boolean {
  const levels = text.split('/');
  const isSound = (level: string, index: number): boolean =>
    !/[+#]/.test(level) || level === '+' || (level === '#' && index === levels.length - 1);
  return text !== '' && levels.every(isSound);
}

export function hasWildcard(text: string): boolean {
  return /[+#]/.test(text);
}

/** As `wordMatcher`, but a query with a wildcard is an MQTT filter. */
export function topicMatcher(query: string): (folded: string) => boolean {
  if (!hasWildcard(query)) return wordMatcher(query);
  if (!isFilter(query.trim())) return () => false;
  const filter = fold(query.trim());
  return (folded) => matchesFilter(filter, folded);
}

export function matchesFilter(filter: string, topic: string): boolean {
  const [wanted, levels] = [filter.split('/'), topic.split('/')];
  for (const [index, level] of wanted.entries()) {
    if (level === '#') return true;
    if (index >= levels.length || (level !== '+' && level !== levels[index])) return false;
  }
  return levels.length === wanted.length;
}

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;
