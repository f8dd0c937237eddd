import { h, setText } from '../../shared/dom.js';
import { icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import { read, withQuery, write } from '../api.js';
import type { Feed, Topic } from '../live/feed.js';
import { paced, repeat } from '../live/pace.js';
import { openPublishDialog } from '../publish-dialog.js';
import { topicLink, type ViewContext } from '../route.js';
import { button, iconButton } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { pageHead } from '../widgets/sections.js';
import { ageText, cut, numberText } from '../wording.js';
import { Chart } from './chart.js';
import { openExportDialog } from './export-dialog.js';
import { FieldTiles } from './fields.js';
import { Messages } from './messages.js';
import { parseRange, presetFor, rangeToText, type Range } from './range.js';
import { Series } from './series.js';

const FIELDS_EVERY_MS = 3000;

/** One topic: its fields, a chart of one of them, and its messages. */
export function topicPage(
  name: string,
  params: URLSearchParams,
  context: ViewContext,
): HTMLElement {
  const { feed, signal } = context;
  let field = params.get('field') ?? undefined;
  let range = parseRange(params.get('range') ?? '');
  let fields: readonly string[] = [];
  const subtitle = h('span', {}, t('loading'));
  const notChartable = h('p', { class: 'notice', hidden: true }, t('notChartable'));
  const tiles = new FieldTiles((pointer) => choose(pointer, range));
  const chart = new Chart(name, (chosen) => choose(field, chosen), context);
  const messages = new Messages(name, context);
  const showMessages = (): Promise<string | undefined> =>
    messages.show(typeof range === 'object' ? range : undefined);

  function choose(newField: string | undefined, newRange: Range | undefined): void {
    const isNewRange = newRange !== range;
    [field, range] = [newField, newRange];
    history.replaceState(null, '', topicLink(name, { field, range: range && rangeToText(range) }));
    showChart();
    if (isNewRange) void showMessages();
  }

  function showChart(): void {
    field ??= fields[0];
    if (field !== undefined && range !== undefined) chart.show(new Series(name, field, range));
    draw();
  }

  function showFields(latest: readonly string[]): void {
    const hadNone = fields.length === 0;
    fields = latest;
    if (hadNone && fields.length > 0) showChart();
    notChartable.hidden = fields.length > 0 || !feed.topics.has(name);
    draw();
  }

  function draw(): void {
    const topic = feed.topics.get(name);
    chart.element.hidden = fields.length === 0;
    if (!topic) return setText(subtitle, t(feed.isLoaded ? 'noMessages' : 'loading'));
    setText(subtitle, t('topicFacts', numberText(topic.count), ageText(topic.time)));
    tiles.show(fields, topic, field);
  }

  // A message may bring a new field, and only the gateway says what can be charted.
  async function loadFields(): Promise<void> {
    const path = withQuery('/api/topics', { topic: name });
    // On a failure the known fields stay, and the frame tells of a lost connection.
    const list = await read<{ topics: Topic[] }>(path, { signal }).catch(() => undefined);
    if (list) showFields(list.topics[0]?.fields ?? []);
  }

  const loadFieldsSoon = paced(loadFields, FIELDS_EVERY_MS, signal);
  const drawSoon = repeat(draw, 1000, signal);
  const onMessage = ({ topic }: { topic: string }): void => {
    if (topic !== name) return;
    drawSoon();
    loadFieldsSoon();
  };
  feed.on('message', onMessage, signal);
  feed.on('loaded', () => showFields(feed.topics.get(name)?.fields ?? []), signal);
  const known = feed.topics.get(name)?.fields ?? [];
  if (known.length > 0) showFields(known);
  loadFieldsSoon();
  // Devices report at any pace, so the first range is one that holds a page of messages.
  void feed.whenLoaded.then(showMessages).then((oldest) => {
    if (range !== undefined || signal.aborted) return;
    range = presetFor(oldest);
    showChart();
  });

  return h(
    'div',
    { class: 'page' },
    h('a', { class: 'back', href: '#/topics' }, icon('back'), t('topics')),
    pageHead(
      cut(name, 300),
      subtitle,
      button('send', t('publish'), () => openPublishDialog(name)),
      button('download', t('export'), () => openExportDialog(name, range)),
      iconButton('trash', t('deleteTopic'), () => confirmDeletion(name, feed)),
    ),
    tiles.element,
    notChartable,
    chart.element,
    messages.element,
  );
}

function confirmDeletion(topic: string, feed: Feed): void {
  async function run(): Promise<void> {
    // Any text can stand in the address, and with a wildcard it would delete many topics.
    if (/[+#]/.test(topic)) throw new Error(t('wildcardInTopic'));
    await write('DELETE', withQuery('/api/topics', { topic }));
    feed.forget(topic);
    location.hash = '#/topics';
  }
  const question = h('p', {}, t('deleteTopicHelp', cut(topic, 300)));
  openDialog(t('deleteTopic'), [question], { label: t('delete'), isDestructive: true, run });
}
