import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { TreeRow } from '../../../src/live/answers.js';
import { Icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import { latestText } from '../payload.js';
import { cut, numberText } from '../wording.js';

const MAX_NAME_LENGTH = 200;
const FLASH_MS = 900;
const calm = matchMedia('(prefers-reduced-motion: reduce)');

interface TreeItemProps {
  id: string;
  row: TreeRow;
  top: number;
  isSelected: boolean;
  isCursor: boolean;
  onPress(isOnArrow: boolean): void;
}

/** One line of the tree on the screen. */
export function TreeItem(props: TreeItemProps): VNode {
  const { id, row, top, isSelected, isCursor, onPress } = props;
  const { name, path, depth, latest } = row;
  const value = useRef<HTMLElement>(null);
  const firstId = useRef(latest?.id);
  useLayoutEffect(() => {
    if (latest?.id === firstId.current || calm.matches) return;
    value.current?.animate({ color: ['var(--accent)', 'var(--quiet)'] }, FLASH_MS);
  }, [latest?.id]);
  return (
    <div
      id={id}
      role="treeitem"
      title={path}
      class={isCursor ? 'cursor' : undefined}
      style={{ top: `${top}px`, '--depth': depth - 1 }}
      aria-level={depth}
      aria-posinset={row.position}
      aria-setsize={row.siblings}
      aria-expanded={row.isOpen}
      aria-selected={isSelected}
      onClick={({ target }) => onPress((target as Element).closest('.arrow') !== null)}
    >
      <span class="arrow">
        <Icon name="forward" />
      </span>
      <span class="name">
        {name === '' ? <i>{t('emptyLevel')}</i> : cut(name, MAX_NAME_LENGTH)}
      </span>
      <span class="value" ref={value}>
        {latest && latestText(latest)}
      </span>
      <span class="count">{row.isOpen === false && numberText(row.matches)}</span>
    </div>
  );
}
