import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { byName } from './matching.js';
import { Outline, type TreeView } from './outline.js';
import { Tree } from './tree.js';

const WHOLE: TreeView = { topics: ['#'], search: '', open: true, toggled: [] };

function treeOf(...topics: string[]) {
  const tree = new Tree<string>();
  for (const topic of topics) tree.add(topic, topic);
  const outline = (view: Partial<TreeView> = {}) => new Outline(tree, { ...WHOLE, ...view });
  const paths = (view?: Partial<TreeView>) => outline(view).rows.map(({ node }) => node.path);
  return { tree, outline, paths };
}

test('sorts numbers by value, and keeps empty levels and topics that are also branches', () => {
  const { outline, paths } = treeOf('a/10', 'a/9', 'a', '/x', 'a/');
  expect(paths()).toEqual(['', '/x', 'a', 'a/', 'a/9', 'a/10']);
  expect(outline().matches).toBe(5);
  expect(outline().rows.map(({ parent }) => parent)).toEqual([-1, 0, -1, 2, 2, 2]);
});

test.each([10, 11])('a topic of %i levels takes ten rows', (levels) => {
  const { outline } = treeOf('abcdefghijk'.slice(0, levels).split('').join('/'));
  const names = outline().rows.map(({ node }) => node.name);
  expect(names).toEqual([...'abcdefghi', levels === 10 ? 'j' : 'j/k']);
});

test('a topic of thousands of levels ends in one row under its full name', () => {
  const topic = 'x/'.repeat(30_000);
  expect(treeOf(topic).paths().slice(9)).toEqual([topic]);
});

test.each([
  ['KUCHE temp', ['haus', 'haus/Küche', 'haus/Küche/temp']],
  ['+/bad/+', ['haus', 'haus/Bad', 'haus/Bad/temp']],
  ['hof/#', ['hof']],
  ['haus/+', []],
  ['#/temp', []],
])('finds %s', (query, expected) => {
  const { paths } = treeOf('haus/Küche/temp', 'haus/Küche/licht', 'haus/Bad/temp', 'hof');
  expect(paths({ search: query })).toEqual(expected);
});

test('a folded branch counts what is below it', () => {
  const { outline, paths } = treeOf('a/1', 'a/2', 'b/1');
  expect(outline({ toggled: ['a'] }).rows[0]).toMatchObject({ matches: 2, isOpen: false });
  expect(paths({ toggled: ['a'] })).toEqual(['a', 'b', 'b/1']);
  expect(paths({ toggled: ['a'], open: false })).toEqual(['a', 'a/1', 'a/2', 'b']);
});

test.each([
  ['a/b', 'a/b'],
  ['A/B ', 'A/B'],
  ['a/B', 'a/b'],
  ['/c', 'a/b/c'],
])('a search for %s means %s', (query, expected) => {
  const { rows, best } = treeOf('0/a/b', 'a/b/c', 'a/b', 'A/B').outline({ search: query });
  expect(rows[best!]?.node.path).toBe(expected);
});

test('a topic outside the rights is at most a branch', () => {
  const { rows, topics } = treeOf('a', 'a/own', 'a/other', 'b').outline({ topics: ['+/own'] });
  expect(rows).toMatchObject([
    { topic: undefined, matches: 1, siblings: 1 },
    { topic: 'a/own', siblings: 1 },
  ]);
  expect(topics).toEqual(['a/own']);
});

test('a full tree takes no topic until one has gone', () => {
  const tree = new Tree<number>(3);
  expect(['a/b', 'c', 'd'].map((name) => tree.add(name, 1))).toEqual([true, true, false]);
  tree.remove('a/b');
  expect(['d', 'e', 'f'].map((name) => tree.add(name, 1))).toEqual([true, true, false]);
});

propertyTest('topics that come and go between two looks end up in order', (check) => {
  const step = fc.tuple(fc.constantFrom('add', 'add', 'remove', 'look'), fc.nat(15));
  const inOrder = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
    const { tree, outline } = treeOf();
    const model = new Set<string>();
    for (const [action, n] of [...steps, ['look', 0]]) {
      const name = `a/${n}`;
      if (action === 'look') expect(outline().topics).toEqual([...model].sort(byName));
      else if (action === 'remove' && model.delete(name)) tree.remove(name);
      else if (action === 'add' && !model.has(name)) tree.add(name, (model.add(name), name));
    }
  });
  return check(inOrder, { runs: 100 });
});
