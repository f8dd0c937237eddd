import { byName, fold } from './matching.js';

// Deeper levels stay together as one name: they could not be indented any further.
const MAX_DEPTH = 10;
const MAX_NODES = 500_000;
const MAX_CHARACTERS = 64 * 1024 * 1024;

export interface TreeNode<Topic> {
  readonly name: string;
  /** The topic that ends here, or the start of those below. */
  readonly path: string;
  readonly depth: number;
  readonly parent: TreeNode<Topic> | undefined;
  children: Map<string, TreeNode<Topic>> | undefined;
  /** The children in order, and after them those that have come since they were sorted. */
  ordered: TreeNode<Topic>[] | undefined;
  sortedCount: number;
  /** These two are set where a topic ends. */
  topic: Topic | undefined;
  searchText: string;
}

/** Topics by their levels. */
export class Tree<Topic> {
  readonly root = createNode<Topic>('', undefined);
  /** Rises whenever a topic comes or goes. */
  version = 0;
  readonly #maxNodes: number;
  #nodes = 0;
  #characters = 0;

  constructor(maxNodes: number = MAX_NODES) {
    this.#maxNodes = maxNodes;
  }

  /** Gives false, and adds nothing, if the tree is full. */
  add(name: string, topic: Topic): boolean {
    if (this.#nodes >= this.#maxNodes || this.#characters >= MAX_CHARACTERS) return false;
    let node = this.root;
    for (const level of levelsOf(name)) node = node.children?.get(level) ?? this.#grow(node, level);
    node.topic = topic;
    node.searchText = fold(name);
    this.version++;
    return true;
  }

  remove(name: string): void {
    let node: TreeNode<Topic> | undefined = this.root;
    for (const level of levelsOf(name)) node = node?.children?.get(level);
    if (node) node.topic = undefined;
    // `childrenOf` takes them out of `ordered`, many at once.
    for (; node?.parent && !node.topic && !node.children?.size; node = node.parent) {
      node.parent.children?.delete(node.name);
      this.#nodes--;
      this.#characters -= node.path.length;
    }
    this.version++;
  }

  #grow(parent: TreeNode<Topic>, name: string): TreeNode<Topic> {
    const node = createNode(name, parent);
    (parent.children ??= new Map()).set(name, node);
    (parent.ordered ??= []).push(node);
    this.#nodes++;
    this.#characters += node.path.length;
    return node;
  }
}

/** By name, with numbers by their value. */
export function childrenOf<Topic>(node: TreeNode<Topic>): readonly TreeNode<Topic>[] {
  const { children, ordered = [], sortedCount } = node;
  if (sortedCount === ordered.length && children?.size === sortedCount) return ordered;
  const stays = (child: TreeNode<Topic>): boolean => children?.get(child.name) === child;
  const old = ordered.slice(0, sortedCount).filter(stays);
  const added = ordered.slice(sortedCount).filter(stays);
  added.sort((a, b) => byName(a.name, b.name));
  // A comparison of names is slow, so a newcomer among 100,000 must not cost 100,000 of them.
  const merged: TreeNode<Topic>[] = [];
  let taken = 0;
  for (const child of added) {
    for (const end = placeOf(child.name, old, taken); taken < end;)
      merged.push(old[taken++] as TreeNode<Topic>);
    merged.push(child);
  }
  node.ordered = merged.concat(old.slice(taken));
  node.sortedCount = node.ordered.length;
  return node.ordered;
}

function placeOf(name: string, sorted: readonly { name: string }[], from: number): number {
  let [low, high] = [from, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (byName(sorted[middle]?.name ?? '', name) <= 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

function levelsOf(topic: string): string[] {
  const levels = topic.split('/');
  if (levels.length > MAX_DEPTH) levels.push(levels.splice(MAX_DEPTH - 1).join('/'));
  return levels;
}

function createNode<Topic>(name: string, parent: TreeNode<Topic> | undefined): TreeNode<Topic> {
  return {
    name,
    path: parent?.parent ? `${parent.path}/${name}` : name,
    depth: parent ? parent.depth + 1 : 0,
    parent,
    children: undefined,
    ordered: undefined,
    sortedCount: 0,
    topic: undefined,
    searchText: '',
  };
}
