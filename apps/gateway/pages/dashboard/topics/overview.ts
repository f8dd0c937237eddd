import { h, setText } from '../../shared/dom.js';
import { icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import type { Topic } from '../live/feed.js';
import { repeat } from '../live/pace.js';
import { summarise } from '../payload.js';
import { openPublishDialog } from '../publish-dialog.js';
import { topicLink, type ViewContext } from '../route.js';
import { button } from '../widgets/buttons.js';
import { card, figure, pageHead } from '../widgets/sections.js';
import { Table } from '../widgets/table.js';
import { ageText, cut, numberText } from '../wording.js';
import { byName } from '../matching.js';

const RECENT_TOPICS = 12;
const RATE_SAMPLES = 10;
const SHORTEST_SAMPLE_MS = 1900;

/** What is shown while no topic is chosen. */
export function overview({ feed, settings, signal }: ViewContext): HTMLElement {
  const [topics, stored, rate] = [h('dd', {}, '–'), h('dd', {}, '–'), h('dd', {}, '–')];
  const table = new Table<Topic>(t('recentTopics'), ({ topic }) => topic, [
    {
      title: t('topic'),
      kind: 'name',
      cell: ({ topic }) => h('a', { href: topicLink(topic) }, cut(topic, 200)),
    },
    { title: t('latestValue'), kind: 'main', cell: summarise },
    { title: t('received'), cell: ({ time }) => ageText(time) },
  ]);
  const samples: { at: number; received: number }[] = [];
  let received = 0;

  function draw(): void {
    if (!feed.isLoaded) return;
    const all = [...feed.topics.values()];
    setText(topics, numberText(all.length));
    setText(stored, numberText(all.reduce((sum, { count }) => sum + count, 0)));
    const at = performance.now();
    const [oldest] = samples;
    if (oldest && at - oldest.at > SHORTEST_SAMPLE_MS) {
      const perSecond = ((received - oldest.received) * 1000) / (at - oldest.at);
      setText(rate, numberText(Math.round(perSecond * 10) / 10));
    }
    if (samples.push({ at, received }) > RATE_SAMPLES) samples.shift();
    // By name, so that a row does not jump from under the pointer with each message.
    const recent = all.sort((a, b) => b.id - a.id).slice(0, RECENT_TOPICS);
    recent.sort((a, b) => byName(a.topic, b.topic));
    table.show(recent, t('noTopics'));
  }

  feed.on('message', () => received++, signal);
  feed.on('loaded', repeat(draw, 1000, signal), signal);
  return h(
    'div',
    { class: 'page overview' },
    pageHead(
      t('overview'),
      t(settings.demo ? 'demoHelp' : 'overviewHelp'),
      button('send', t('publish'), () => openPublishDialog('')),
      h('a', { class: 'button primary', href: '#/devices?add' }, icon('plus'), t('addDevice')),
    ),
    h(
      'dl',
      { class: 'tiles' },
      figure(t('topics'), topics),
      figure(t('storedMessages'), stored),
      figure(t('messageRate'), rate),
    ),
    card(t('recentTopics'), [], table.element),
  );
}
