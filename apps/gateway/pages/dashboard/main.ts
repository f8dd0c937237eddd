import { applyAppearance } from '../shared/appearance.js';
import { fill, h } from '../shared/dom.js';
import { t } from '../shared/language.js';
import { messageOf } from '../shared/request.js';
import { read, type Settings } from './api.js';
import { clientsPage } from './clients/clients-page.js';
import { devicesPage } from './devices/devices-page.js';
import { Frame } from './frame.js';
import { Feed } from './live/feed.js';
import { sleep } from './live/pace.js';
import { currentRoute } from './route.js';
import { TopicsPage } from './topics/topics-page.js';

const RETRY_MS = 2000;

applyAppearance();
const feed = new Feed();
const frame = new Frame(feed);
void feed.follow();
const settings = await loadSettings();
frame.showSettings(settings);

// Kept while another page is shown, so that the search and the folded branches stay.
const topicsPage = new TopicsPage(feed);
let view = new AbortController();
addEventListener('hashchange', showRoute);
showRoute();

async function loadSettings(): Promise<Settings> {
  for (;;) {
    try {
      return await read('/api/settings');
    } catch (error) {
      const problem = h('p', { class: 'problem', role: 'alert' }, messageOf(error));
      fill(frame.main, h('div', { class: 'page' }, problem));
      await sleep(RETRY_MS);
    }
  }
}

function showRoute(): void {
  view.abort();
  view = new AbortController();
  const context = { feed, settings, signal: view.signal };
  const { page, params } = currentRoute();
  if (page === 'devices') frame.show(page, devicesPage(context), t(page));
  else if (page === 'clients') frame.show(page, clientsPage(context), t(page));
  else {
    frame.show('topics', topicsPage.element, params.get('topic') ?? t('topics'));
    topicsPage.show(params, context);
  }
}
