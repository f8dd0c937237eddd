interface Node<T> {
  value: T | undefined;
  children: Map<string, Node<T>> | undefined;
}

// What a level costs in a tree, roughly.
const LEVEL_BYTES = 200;
const NODES_PER_STEP = 512;

/** The most that a tree takes for the levels of a name. */
export function treeBytesOf(name: string): number {
  return LEVEL_BYTES * name.split('/').length;
}

/** Values by topic or by filter. A match costs as much as the name is deep, not as the tree is big. */
export class TopicTree<T> {
  readonly #root: Node<T> = { value: undefined, children: undefined };

  get(name: string): T | undefined {
    let node: Node<T> | undefined = this.#root;
    for (const level of name.split('/')) node = node?.children?.get(level);
    return node?.value;
  }

  set(name: string, value: T): void {
    let node = this.#root;
    for (const level of name.split('/')) {
      const children = (node.children ??= new Map<string, Node<T>>());
      node = children.get(level) ?? { value: undefined, children: undefined };
      children.set(level, node);
    }
    node.value = value;
  }

  delete(name: string): void {
    prune(this.#root, name.split('/'), 0);
  }

  /** In a tree of filters: the values of those that match the topic. */
  matchingTopic(topic: string): T[] {
    const found: T[] = [];
    if (this.#root.children?.size) collectFilters(this.#root, topic, 0, found);
    return found;
  }

  /**
   * In a tree of topics: the values of those that the filter matches, from a few nodes at a time.
   * The tree may change in between.
   */
  *matchingFilter(filter: string): Generator<T[], void, void> {
    const levels = filter.split('/');
    const path: Iterator<Node<T>>[] = [[this.#root].values()];
    let found: T[] = [];
    for (let visited = 1; path.length > 0; visited++) {
      const depth = path.length - 1;
      const node = path[depth]?.next().value as Node<T> | undefined;
      const level = depth >= levels.length && levels.at(-1) === '#' ? '#' : levels[depth];
      if (!node) path.pop();
      else if (level !== undefined && node.children)
        path.push(childrenAt(node.children, level, depth));
      if ((level === undefined || level === '#') && node?.value !== undefined)
        found.push(node.value);
      if (visited % NODES_PER_STEP > 0) continue;
      yield found;
      found = [];
    }
    if (found.length > 0) yield found;
  }
}

/** Returns whether the node is left empty. */
function prune<T>(node: Node<T>, levels: string[], depth: number): boolean {
  const level = levels[depth];
  const child = level === undefined ? undefined : node.children?.get(level);
  if (level === undefined) node.value = undefined;
  else if (child && prune(child, levels, depth + 1)) node.children?.delete(level);
  return node.value === undefined && !node.children?.size;
}

/** `start` is where the next level begins. Every publish comes here, so the topic is not split. */
function collectFilters<T>(node: Node<T>, topic: string, start: number, found: T[]): void {
  const isAtEnd = start > topic.length;
  if (isAtEnd && node.value !== undefined) found.push(node.value);
  if (!node.children) return;
  const takesWildcards = start > 0 || !topic.startsWith('$');
  const rest = takesWildcards ? node.children.get('#')?.value : undefined;
  if (rest !== undefined) found.push(rest);
  if (isAtEnd) return;
  const slash = topic.indexOf('/', start);
  const end = slash < 0 ? topic.length : slash;
  const exact = node.children.get(topic.slice(start, end));
  const any = takesWildcards ? node.children.get('+') : undefined;
  if (exact) collectFilters(exact, topic, end + 1, found);
  if (any) collectFilters(any, topic, end + 1, found);
}

function childrenAt<T>(
  children: Map<string, Node<T>>,
  level: string,
  depth: number,
): Iterator<Node<T>> {
  if (level === '#' || level === '+') return depth > 0 ? children.values() : ordinary(children);
  const exact = children.get(level);
  return (exact ? [exact] : []).values();
}

/** A first wildcard does not match a name that starts with `$`. */
function* ordinary<T>(children: Map<string, Node<T>>): Generator<Node<T>> {
  for (const [name, child] of children) if (!name.startsWith('$')) yield child;
}
