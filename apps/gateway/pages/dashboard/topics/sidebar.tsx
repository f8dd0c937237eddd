import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { t } from '../../shared/language.js';
import { useLifetime } from '../live/use-load.js';
import { hasWildcard, isFilter } from '../matching.js';
import { noTopicsText } from '../own-topics.js';
import { route, topicLink } from '../route.js';
import { IconButton } from '../widgets/buttons.js';
import { SearchBox } from '../widgets/search.js';
import { Problem } from '../widgets/sections.js';
import { numberText } from '../wording.js';
import { RemoteTree, type Shown } from './remote-tree.js';
import { TreeView } from './tree-view.js';

// It outlives the page, so that the search and the folded branches stay while another is shown.
const tree = new RemoteTree();

/** The tree of topics, with its search. */
export function Sidebar({ selected }: { selected: string | undefined }): VNode {
  const element = useRef<HTMLElement>(null);
  const shown = tree.shown.value;

  useLayoutEffect(() => void (selected !== undefined && tree.reveal(selected)), [selected]);
  useLifetime((signal) => {
    const focusSearch = (event: KeyboardEvent): void => {
      const isTyping = (event.target as Element).closest('input, textarea, select, dialog');
      if (event.key !== '/' || isTyping) return;
      event.preventDefault();
      element.current?.querySelector('input')?.select();
    };
    addEventListener('keydown', focusSearch, { signal });
  });

  function onSearchKey(event: KeyboardEvent): void {
    if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
    event.preventDefault();
    const focusTree = (): void =>
      element.current?.querySelector<HTMLElement>('[role=tree]')?.focus();
    // At once, so that the next key goes to the tree although the search is still on its way.
    if (event.key === 'ArrowDown') focusTree();
    tree.findBest((path) => event.key === 'Enter' && (focusTree(), choose(path)));
  }

  return (
    <aside ref={element} aria-label={t('topics')}>
      <header>
        <SearchBox label={t('findTopic')} query={tree.search} onKeyDown={onSearchKey} />
        <Problem text={tree.problem.value || (shown?.isWhole === false ? t('treeCut') : '')} />
      </header>
      {!shown?.rowCount && <p class="empty">{shown ? whyEmpty(shown) : t('loading')}</p>}
      <TreeView tree={tree} selected={selected} onChoose={choose} />
      <footer>
        <span class="hint">{shown && t('topicCount', countOf(shown))}</span>
        <IconButton icon="fold" label={t('foldAll')} onClick={() => tree.openAll(false)} />
        <IconButton icon="unfold" label={t('unfoldAll')} onClick={() => tree.openAll(true)} />
      </footer>
    </aside>
  );
}

function countOf({ topics, matches }: Shown): string {
  const all = numberText(topics);
  return matches === topics ? all : t('someOf', numberText(matches), all);
}

function whyEmpty({ topics }: Shown): string {
  const text = tree.search.value.trim();
  if (hasWildcard(text) && !isFilter(text)) return t('invalidFilter', text);
  return topics > 0 ? t('noMatch') : noTopicsText();
}

/** The range stays, so that topics can be compared. */
function choose(topic: string): void {
  location.hash = topicLink(topic, { range: route.value.params.get('range') ?? undefined });
}
