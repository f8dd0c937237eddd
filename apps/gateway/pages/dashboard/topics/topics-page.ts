import { fill, h, setText } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import type { Feed } from '../live/feed.js';
import { paced } from '../live/pace.js';
import { currentRoute, topicLink, type ViewContext } from '../route.js';
import { topicPage } from '../topic/topic-page.js';
import { iconButton } from '../widgets/buttons.js';
import { searchBox } from '../widgets/search.js';
import { numberText } from '../wording.js';
import { overview } from './overview.js';
import { TreeView } from './tree-view.js';
import { Tree } from './tree.js';

const REDRAW_MS = 200;

/** The tree of topics, and beside it the chosen topic or an overview. */
export class TopicsPage {
  readonly element: HTMLElement;
  readonly #feed: Feed;
  readonly #tree = new Tree();
  readonly #view: TreeView;
  readonly #search = searchBox(t('findTopic'), () => this.#onSearch());
  readonly #summary = h('span', { class: 'hint' });
  readonly #empty = h('p', { class: 'empty' }, t('loading'));
  readonly #detail = h('div', { class: 'detail' });
  #topic: string | undefined;

  constructor(feed: Feed) {
    this.#feed = feed;
    this.#view = new TreeView(feed, {
      toggle: (node) => {
        this.#tree.toggle(node);
        this.#showRows();
      },
      choose: (topic) => this.#choose(topic),
    });
    const sidebar = h(
      'aside',
      { 'aria-label': t('topics') },
      h('header', {}, this.#search),
      this.#empty,
      this.#view.element,
      h(
        'footer',
        {},
        this.#summary,
        iconButton('fold', t('foldAll'), () => this.#openAll(false)),
        iconButton('unfold', t('unfoldAll'), () => this.#openAll(true)),
      ),
    );
    this.element = h('div', { class: 'topics' }, sidebar, this.#detail);
    this.#follow();
    this.#listenToKeys();
  }

  show(params: URLSearchParams, context: ViewContext): void {
    const topic = (this.#topic = params.get('topic') || undefined);
    this.element.classList.toggle('has-topic', topic !== undefined);
    fill(this.#detail, topic === undefined ? overview(context) : topicPage(topic, params, context));
    this.#detail.scrollTop = 0;
    this.#view.select(topic);
    // On a phone the tree gives way to the topic, and the focus must not vanish with it.
    if (this.#view.element.offsetParent === null) this.#detail.querySelector('h1')?.focus();
  }

  #follow(): void {
    let hasGrown = false;
    const redraw = paced(() => {
      if (hasGrown) this.#showRows();
      else this.#view.draw();
      hasGrown = false;
    }, REDRAW_MS);
    this.#feed.on('message', ({ topic }) => {
      if (this.#feed.topics.get(topic)?.count === 1) {
        this.#tree.add(topic);
        hasGrown = true;
      }
      redraw();
    });
    let isFirst = true;
    const load = (): void => {
      this.#tree.reset(this.#feed.topics.keys());
      this.#showRows();
      if (isFirst) this.#view.select(this.#topic);
      isFirst = false;
    };
    this.#feed.on('loaded', load);
    if (this.#feed.isLoaded) load();
  }

  #listenToKeys(): void {
    this.#search.addEventListener('keydown', (event) => {
      if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
      event.preventDefault();
      this.#view.element.focus();
      const topic = this.#view.goToFirstTopic();
      if (event.key === 'Enter' && topic !== undefined) this.#choose(topic);
    });
    addEventListener('keydown', (event) => {
      const isTyping = (event.target as Element).closest('input, textarea, select, dialog');
      if (event.key !== '/' || isTyping || !this.element.isConnected) return;
      event.preventDefault();
      this.#search.focus();
      this.#search.select();
    });
  }

  /** The range stays, so that topics can be compared. */
  #choose(topic: string): void {
    location.hash = topicLink(topic, { range: currentRoute().params.get('range') ?? undefined });
  }

  #onSearch(): void {
    this.#tree.search(this.#search.value);
    this.#view.element.scrollTop = 0;
    this.#showRows();
  }

  #openAll(isOpen: boolean): void {
    this.#search.value = '';
    this.#tree.openAll(isOpen);
    this.#onSearch();
  }

  #showRows(): void {
    if (!this.#feed.isLoaded) return;
    const { rows, topics } = this.#tree.flatten();
    const all = this.#feed.topics.size;
    const count =
      topics === all ? numberText(all) : t('someOf', numberText(topics), numberText(all));
    setText(this.#summary, t('topicCount', count));
    setText(this.#empty, all > 0 ? t('noMatch') : t('noTopics'));
    this.#empty.hidden = rows.length > 0;
    this.#view.setRows(rows);
  }
}
