import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { TreeRow } from '../../../src/live/answers.js';
import { t } from '../../shared/language.js';
import { useLoad } from '../live/use-load.js';
import type { RemoteTree } from './remote-tree.js';
import { TreeItem } from './tree-row.js';

const ROW_PIXELS = matchMedia('(pointer: coarse)').matches ? 44 : 30;
// Firefox lays out nothing that is much taller.
const MAX_PIXELS = 17_000_000;
const SPARE_ROWS = 10;
// No notice tells of a topic that comes or goes.
const REFRESH_MS = 2000;
const REST_MS = 500;

interface TreeViewProps {
  tree: RemoteTree;
  selected: string | undefined;
  onChoose(topic: string): void;
}

/** Draws and watches only the rows in sight, however many topics there are. */
export function TreeView({ tree, selected, onChoose }: TreeViewProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const { rows = [], offset = 0, rowCount = 0 } = tree.shown.value ?? {};
  const { first, count } = tree.sight.value;
  const cursorIndex = tree.cursor.value.index;
  const around = (spare: number): { row: TreeRow; index: number }[] =>
    rows
      .map((row, at) => ({ row, index: offset + at }))
      .filter(({ index }) => index >= first - spare && index < first + count + spare);

  // On a phone an open topic hides the tree, and then it has no height.
  const isInSight = count > 0;
  useLoad(`${isInSight}`, async () => isInSight && tree.refresh(), {
    topics: isInSight ? around(0).flatMap(({ row }) => (row.isTopic ? [row.path] : [])) : [],
    everyMs: REFRESH_MS,
    restMs: REST_MS,
  });

  function measure(): void {
    if (!element.current) return;
    const { scrollTop, clientHeight, offsetParent } = element.current;
    const inSight = offsetParent ? Math.ceil(clientHeight / ROW_PIXELS) + 1 : 0;
    tree.look(Math.floor(scrollTop / ROW_PIXELS), inSight);
  }

  useLayoutEffect(() => {
    const sizes = new ResizeObserver(measure);
    sizes.observe(element.current as HTMLElement);
    return () => sizes.disconnect();
  }, []);
  useLayoutEffect(() => {
    const list = element.current as HTMLElement;
    const top = tree.sought.value.index * ROW_PIXELS;
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + ROW_PIXELS - list.clientHeight));
    measure();
  }, [tree.sought.value, isInSight]);

  const press = (row: TreeRow): unknown => (row.isTopic ? onChoose(row.path) : tree.toggle(row));

  /** The keys of the WAI-ARIA tree pattern. */
  const keys: Record<string, ((row: TreeRow, index: number) => unknown) | undefined> = {
    ArrowDown: (_, index) => tree.move(index + 1),
    ArrowUp: (_, index) => tree.move(index - 1),
    PageDown: (_, index) => tree.move(index + count - 2),
    PageUp: (_, index) => tree.move(index - count + 2),
    Home: () => tree.move(0),
    End: () => tree.move(Infinity),
    ArrowRight: (row, index) =>
      row.isOpen === false ? tree.toggle(row) : row.isOpen && tree.move(index + 1),
    ArrowLeft: (row) => (row.isOpen ? tree.toggle(row) : row.parent >= 0 && tree.move(row.parent)),
    Enter: press,
    ' ': press,
  };

  function onKey(event: KeyboardEvent): void {
    const command = keys[event.key];
    if (!command || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    tree.atCursor(command);
  }

  function onPress(row: TreeRow, index: number, isOnArrow: boolean): void {
    tree.move(index);
    if (row.isTopic && !(isOnArrow && row.isOpen !== undefined)) onChoose(row.path);
    else tree.atCursor(() => tree.toggle(row));
  }

  const drawn = around(SPARE_ROWS);
  const isCursorDrawn = drawn.some(({ index }) => index === cursorIndex);
  return (
    <div
      ref={element}
      role="tree"
      aria-label={t('topics')}
      aria-activedescendant={isCursorDrawn ? `row-${cursorIndex}` : undefined}
      tabIndex={0}
      style={{ '--row': `${ROW_PIXELS}px` }}
      onScroll={measure}
      onKeyDown={onKey}
    >
      <div role="none" style={{ height: `${Math.min(rowCount * ROW_PIXELS, MAX_PIXELS)}px` }}>
        {drawn.map(({ row, index }) => (
          <TreeItem
            key={row.path}
            id={`row-${index}`}
            row={row}
            top={index * ROW_PIXELS}
            isSelected={row.path === selected}
            isCursor={index === cursorIndex}
            onPress={(isOnArrow) => onPress(row, index, isOnArrow)}
          />
        ))}
      </div>
    </div>
  );
}
