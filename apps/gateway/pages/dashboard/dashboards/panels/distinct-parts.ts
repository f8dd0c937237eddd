/** Each topic without the levels that all begin and end with. A bare number keeps the level before. */
export function distinctParts(topics: readonly string[]): string[] {
  const all = topics.map((topic) => topic.split('/'));
  const [first = []] = all;
  const shortest = Math.min(...all.map(({ length }) => length));
  const isShared = (index: number): boolean =>
    all.every((levels) => levels.at(index) === first.at(index));
  let [start, end] = [0, 0];
  while (start < shortest - 1 && isShared(start)) start++;
  while (start + end < shortest - 1 && isShared(-1 - end)) end++;
  if (start > 0 && all.some((levels) => /^\d*$/.test(levels[start] ?? ''))) start--;
  return all.map((levels) => levels.slice(start, levels.length - end).join('/'));
}
