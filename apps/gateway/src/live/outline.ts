import type { Rights } from '../access/rights.js';
import { matcherOf, scopeOf } from '../access/topic-scope.js';
import { fold, topicMatcher } from './matching.js';
import { childrenOf, type Tree, type TreeNode } from './tree.js';

/** How somebody looks at the tree. */
export interface TreeView extends Pick<Rights, 'topics'> {
  /** Words, or a filter. */
  search: string;
  /** Whether branches are open, but for those in `toggled`. */
  open: boolean;
  toggled: readonly string[];
}

export interface OutlineRow<Topic> {
  readonly node: TreeNode<Topic>;
  /** The index of the row above it in the tree, or -1. */
  readonly parent: number;
  /** Set if a topic ends here that is within the rights. */
  readonly topic: Topic | undefined;
  /** Among its siblings, from 1. */
  position: number;
  siblings: number;
  /** The topics that match, here and below. */
  matches: number;
  /** Undefined for a row with nothing below it. */
  isOpen: boolean | undefined;
}

/** The rows that a view of the tree has, from the top. */
export class Outline<Topic> {
  readonly rows: OutlineRow<Topic>[] = [];
  /** All that are within the rights, whatever is searched for or folded. */
  readonly topics: Topic[] = [];
  readonly matches: number;
  /** The row that a search means: the topic of that very name, or else the first that matches. */
  readonly best: number | undefined;
  readonly #view: TreeView;
  readonly #toggled: ReadonlySet<string>;
  readonly #isOwn: (topic: string) => boolean;
  readonly #isFound: (folded: string) => boolean;

  constructor(tree: Tree<Topic>, view: TreeView) {
    const search = view.search.trim();
    this.#view = view;
    this.#toggled = new Set(view.toggled);
    this.#isOwn = matcherOf(scopeOf(view, undefined));
    this.#isFound = search === '' ? () => true : topicMatcher(search);
    this.matches = this.#addRowsBelow(tree.root, -1);
    const folded = fold(search);
    this.best =
      this.#findMatch(({ path }) => path === search) ??
      this.#findMatch(({ searchText }) => searchText === folded) ??
      this.#findMatch(() => true);
  }

  #findMatch(test: (node: TreeNode<Topic>) => boolean): number | undefined {
    const index = this.rows.findIndex(
      ({ node, topic }) => topic && test(node) && this.#isFound(node.searchText),
    );
    return index < 0 ? undefined : index;
  }

  #addRowsBelow(branch: TreeNode<Topic>, parent: number): number {
    if (!branch.children) return 0;
    const { rows } = this;
    const siblings: OutlineRow<Topic>[] = [];
    let matches = 0;
    for (const node of childrenOf(branch)) {
      const topic = node.topic && this.#isOwn(node.path) ? node.topic : undefined;
      if (topic) this.topics.push(topic);
      const row: OutlineRow<Topic> = {
        node,
        parent,
        topic,
        position: 0,
        siblings: 0,
        matches: 0,
        isOpen: undefined,
      };
      const end = rows.push(row);
      const below = this.#addRowsBelow(node, end - 1);
      row.matches = below + Number(topic !== undefined && this.#isFound(node.searchText));
      if (below > 0) row.isOpen = this.#view.open !== this.#toggled.has(node.path);
      if (!row.isOpen) rows.length = row.matches > 0 ? end : end - 1;
      if (row.matches > 0) row.position = siblings.push(row);
      matches += row.matches;
    }
    for (const row of siblings) row.siblings = siblings.length;
    return matches;
  }
}
