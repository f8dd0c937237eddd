const MAX_TOPIC_BYTES = 65_535;
export const MAX_TOPIC_LEVELS = 256;

/** Whether a message can be published to this name: it is not empty and holds no wildcard. */
export function isValidTopic(topic: string): boolean {
  return isValidName(topic) && !/[+#]/.test(topic);
}

/** Whether this can be subscribed to: `+` is a whole level, and `#` the whole last one. */
export function isValidFilter(filter: string): boolean {
  return isValidName(filter) && !/[^/][+#]|\+[^/]|#./s.test(filter);
}

/** Whether a subscription to the filter gets the topic. A first wildcard does not match `$`. */
export function matchesTopic(filter: string, topic: string): boolean {
  if (topic.startsWith('$') && /^[+#]/.test(filter)) return false;
  const wanted = filter.split('/');
  const levels = topic.split('/');
  for (const [index, level] of wanted.entries()) {
    if (level === '#') return index === wanted.length - 1;
    const actual = levels[index];
    // Asked whether it covers another filter, a `+` must not pass for that one's `#`.
    if (actual === undefined || (level === '+' ? actual === '#' : level !== actual)) return false;
  }
  return wanted.length === levels.length;
}

function isValidName(name: string): boolean {
  if (typeof name !== 'string' || name === '' || /[\0\p{Surrogate}]/u.test(name)) return false;
  if (name.length < MAX_TOPIC_LEVELS) return true;
  const levels = name.split('/', MAX_TOPIC_LEVELS + 1).length;
  return levels <= MAX_TOPIC_LEVELS && Buffer.byteLength(name) <= MAX_TOPIC_BYTES;
}
