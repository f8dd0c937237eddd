// What somebody may do, and to which topics. Plain data, so that it can pass to a thread.
import { HttpError } from '@ferrule/http';
import { matchesTopic } from '@ferrule/mqtt';
import { prefixOf } from '../readings/filters.js';

/** Each may do all that those before it may. */
export const ROLES = ['viewer', 'operator', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export interface Rights {
  role: Role;
  /** MQTT filters. `#` stands for every topic, also those that start with `$`. */
  topics: readonly string[];
}

export const ALL_TOPICS: readonly string[] = ['#'];
export const ALL_RIGHTS: Rights = { role: 'admin', topics: ALL_TOPICS };

type Topics = Pick<Rights, 'topics'>;

// Comparing the start is far cheaper than matching, and a user may have hundreds of filters.
const PREFIXES = new WeakMap<readonly string[], string[]>();

export function hasRole({ role }: Pick<Rights, 'role'>, needed: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export function hasAllTopics({ topics }: Topics): boolean {
  return topics.includes('#');
}

export function isFullAdmin(rights: Rights): boolean {
  return rights.role === 'admin' && hasAllTopics(rights);
}

/** Whether a topic, or every topic of a filter, is within the rights. */
export function covers({ topics }: Topics, topicOrFilter: string): boolean {
  let prefixes = PREFIXES.get(topics);
  if (!prefixes) PREFIXES.set(topics, (prefixes = topics.map(prefixOf)));
  return topics.some(
    (own, index) =>
      own === '#' ||
      (topicOrFilter.startsWith(prefixes[index] as string) && matchesTopic(own, topicOrFilter)),
  );
}

/** Refuses with 403 what `covers` does not allow. */
export function checkCovers(rights: Topics, topicOrFilter: string): void {
  if (covers(rights, topicOrFilter)) return;
  const own = rights.topics.slice(0, 5).join(', ') + (rights.topics.length > 5 ? ', …' : '');
  throw new HttpError(403, `${topicOrFilter} is not within your topics: ${own || 'none'}.`);
}

/** The filters that match the part of `filter` that is within the rights. Often none, or itself. */
export function narrow(rights: Topics, filter: string): string[] {
  if (covers(rights, filter)) return [filter];
  if (filter === '#') return [...rights.topics];
  return [...new Set(rights.topics.flatMap((own) => commonFilter(own, filter) ?? []))];
}

/** What both allow. */
export function commonRights(a: Rights, b: Rights): Rights {
  const topics = [...new Set(a.topics.flatMap((filter) => narrow(b, filter)))];
  return { role: hasRole(a, b.role) ? b.role : a.role, topics };
}

/** Whether `rights` allow all that `other` does. */
export function includes(rights: Rights, other: Rights): boolean {
  return hasRole(rights, other.role) && other.topics.every((filter) => covers(rights, filter));
}

/** The filter of the topics that match both, if there are any. */
function commonFilter(a: string, b: string): string | undefined {
  const isShielded = (x: string, y: string): boolean => x.startsWith('$') && /^[+#]/.test(y);
  if (isShielded(a, b) || isShielded(b, a)) return undefined;
  const [left, right] = [a.split('/'), b.split('/')];
  const levels: string[] = [];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [x, y] = [left[index], right[index]];
    if (x === '#' || y === '#')
      return [...levels, ...(x === '#' ? right : left).slice(index)].join('/') || undefined;
    if (x === undefined || y === undefined || (x !== y && x !== '+' && y !== '+')) return undefined;
    levels.push(x === '+' ? y : x);
  }
  return levels.join('/') || undefined;
}
