// The topics that a query is about, once it is narrowed to those of whoever asks.
import { matchesTopic } from '@ferrule/mqtt';
import { covers, narrow, type Rights } from './rights.js';

export interface TopicScope {
  /** An MQTT filter, by whose start an index is searched. Without it, all topics. */
  topic?: string | undefined;
  /** If given, only topics that also match one of these. */
  within?: readonly string[] | undefined;
}

/** The part of a filter, or without one of all topics, that is within the rights. */
export function scopeOf(rights: Pick<Rights, 'topics'>, topic: string | undefined): TopicScope {
  if (covers(rights, topic ?? '#')) return { topic };
  // As a right `#` includes the topics that start with `$`, and as a filter it does not.
  const within = narrow(rights, topic ?? '#').filter((own) => topic !== '#' || own[0] !== '$');
  if (within.length === 1) return { topic: within[0] };
  return { topic: enclosingFilter(within) ?? topic, within };
}

/** The test of the scope's topics. */
export function matcherOf({ topic: filter, within }: TopicScope): (topic: string) => boolean {
  return (topic) =>
    (filter === undefined || matchesTopic(filter, topic)) &&
    (within === undefined || covers({ topics: within }, topic));
}

/** `plant/#` for `plant/1/#` and `plant/2/+`. Nothing if they share no literal start. */
function enclosingFilter(filters: readonly string[]): string | undefined {
  const [first = [], ...others] = filters.map((filter) => filter.split('/'));
  const end = first.findIndex(
    (level, index) => /[+#]/.test(level) || others.some((other) => other[index] !== level),
  );
  const shared = end < 0 ? first : first.slice(0, end);
  return shared.length === 0 ? undefined : [...shared, '#'].join('/');
}
