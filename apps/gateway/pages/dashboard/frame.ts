import { appearanceChoices, brand } from '../shared/appearance.js';
import { arrange, fill, h, setText } from '../shared/dom.js';
import { icon } from '../shared/icons.js';
import { t } from '../shared/language.js';
import { messageOf } from '../shared/request.js';
import { write, type Settings } from './api.js';
import type { Feed, FeedState } from './live/feed.js';
import { iconButton } from './widgets/buttons.js';
import { toast, toasts } from './widgets/toast.js';

const PAGES = ['topics', 'devices', 'clients'] as const;
const WARNINGS = { lost: 'lostHelp', notStoring: 'notStoringHelp' } as const;

/** What surrounds every page: navigation, the state of the connection, and signing out. */
export class Frame {
  readonly main = h('main', { tabindex: -1 });
  readonly #status = h('span', { role: 'status', class: 'badge dot' });
  readonly #warning = h('p', { role: 'alert', class: 'warning' });
  readonly #demo = h('span', { class: 'badge demo', hidden: true }, t('demo'));
  readonly #links = PAGES.map((page) => h('a', { href: `#/${page}` }, icon(page), t(page)));

  constructor(feed: Feed) {
    const header = h(
      'header',
      { class: 'top' },
      h('a', { href: '#/topics', class: 'home', 'aria-label': 'Ferrule' }, brand()),
      h('nav', {}, ...this.#links),
      this.#demo,
      this.#status,
      appearanceChoices(),
      iconButton('signOut', t('signOut'), signOut),
    );
    const skip = h('button', { class: 'skip', onclick: () => this.main.focus() }, t('skip'));
    fill(document.body, skip, header, this.#warning, this.main, toasts);
    this.#showState(feed.state);
    feed.on('state', (state) => this.#showState(state));
  }

  showSettings({ demo }: Settings): void {
    this.#demo.hidden = !demo;
  }

  show(page: (typeof PAGES)[number], content: HTMLElement, title: string): void {
    document.title = `${title} · Ferrule`;
    this.#links.forEach((link, i) => (link.ariaCurrent = PAGES[i] === page ? 'page' : null));
    arrange(this.main, [content]);
  }

  #showState(state: FeedState): void {
    document.body.dataset.state = state;
    setText(this.#status, t(state));
    setText(this.#warning, state === 'lost' || state === 'notStoring' ? t(WARNINGS[state]) : '');
  }
}

function signOut(): void {
  write('POST', '/api/logout').then(
    () => location.reload(),
    (error) => toast(messageOf(error)),
  );
}
