import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { DecodingAnswer, FieldsAnswer } from '../../../src/readings/answers.js';
import { Icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import { read, withQuery, write, type Message } from '../api.js';
import { feed } from '../live/feed.js';
import { useLoad } from '../live/use-load.js';
import { hasWildcard } from '../matching.js';
import { PublishButton } from '../publish-dialog.js';
import { Chart } from '../readings/chart.js';
import { DerivingProgress } from '../readings/deriving-progress.js';
import type { Field } from '../readings/history.js';
import { parseRange, presetFor, rangeToText, type Preset, type Range } from '../readings/range.js';
import { replaceRoute, route, topicLink } from '../route.js';
import { openRuleOf } from '../rules/rule-dialog.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { PageHead, Problem } from '../widgets/sections.js';
import { ageText, cut, numberText } from '../wording.js';
import { DecodingNotes } from './decoding-notes.js';
import { ExportDialog } from './export-dialog.js';
import { FieldTiles } from './field-tiles.js';
import { Messages, PAGE_SIZE } from './messages.js';

const MAX_FIELDS = 10_000;
const READINGS_REST_MS = 1000;
const READINGS_EVERY_MS = 15_000;
const RECOUNT_EVERY_MS = 5000;

interface Readings {
  fields: Field[];
  decoding: DecodingAnswer;
  complete: boolean;
}

/** One topic: its fields, a chart of one of them, and its messages. */
export function TopicPage({ name }: { name: string }): VNode {
  return (
    <div class="page topic">
      <a class="back" href="#/topics">
        <Icon name="back" />
        {t('topics')}
      </a>
      {/* Any text can stand in the address, and a filter would chart and delete many topics. */}
      {hasWildcard(name) ? <Problem text={t('wildcardInTopic')} /> : <TopicContent name={name} />}
    </div>
  );
}

function TopicContent({ name }: { name: string }): VNode {
  const { result, problem } = useLoad('readings', (signal) => loadReadings(name, signal), {
    topics: [name],
    restMs: READINGS_REST_MS,
    everyMs: READINGS_EVERY_MS,
  });
  useLoad('count', (signal) => feed.relist(name, signal), { everyMs: RECOUNT_EVERY_MS });
  const { fields = [], decoding } = result ?? {};

  const { params } = route.value;
  const find = (pointer: string | null | undefined): Field | undefined =>
    fields.find(({ field }) => field === pointer);
  // The chart stays on the field that it opened on, whatever comes later.
  const opening = useRef<string | undefined>(undefined);
  opening.current = (find(opening.current) ?? find(decoding?.mainField) ?? fields[0])?.field;
  const chosen = find(params.get('field')) ?? find(opening.current);
  const firstRange = useFirstRange(name, chosen);
  const askedRange = parseRange(params.get('range') ?? '');
  const range = askedRange ?? firstRange;
  const show = (field: string | undefined, shown: Range | undefined): void =>
    replaceRoute(topicLink(name, { field, range: shown && rangeToText(shown) }));

  const openExport = (): void =>
    openDialog(<ExportDialog topic={name} range={range} hasReadings={fields.length > 0} />);
  return (
    <>
      <PageHead title={cut(name, 300)} subtitle={<Facts name={name} decoding={decoding} />}>
        <PublishButton topic={name} />
        <Button
          icon="rules"
          label={t(decoding?.rule ? 'editRule' : 'addRule')}
          isDisabled={!decoding}
          onClick={() => openRuleOf(name, decoding?.rule)}
        />
        <Button icon="download" label={t('export')} onClick={openExport} />
        <IconButton icon="trash" label={t('deleteTopic')} onClick={() => confirmDeletion(name)} />
      </PageHead>
      <Problem text={problem} />
      <DerivingProgress />
      {decoding && <DecodingNotes of={decoding} hasReadings={fields.length > 0} />}
      <FieldTiles fields={fields} chosen={chosen} onChoose={(field) => show(field, range)} />
      {chosen && range && (
        <Chart of={chosen} range={range} onRange={(next) => show(chosen.field, next)} />
      )}
      <Messages
        key={typeof range === 'object' ? rangeToText(range) : ''}
        topic={name}
        span={typeof range === 'object' ? range : undefined}
        onShowAll={() => show(chosen?.field, undefined)}
      />
    </>
  );
}

function Facts({ name, decoding }: { name: string; decoding: DecodingAnswer | undefined }): VNode {
  const topic = feed.topics.get(name);
  if (!topic) return <>{t(feed.isLoaded.value ? 'noMessages' : 'loading')}</>;
  const facts = t('topicFacts', numberText(topic.count), ageText(topic.time));
  return <>{decoding?.rule ? `${facts} · ${t('readByRule', decoding.rule)}` : facts}</>;
}

async function loadReadings(topic: string, signal: AbortSignal): Promise<Readings> {
  const [{ fields, complete }, decoding] = await Promise.all([
    read<FieldsAnswer>(withQuery('/api/fields', { topic, limit: MAX_FIELDS }), { signal }),
    read<DecodingAnswer>(withQuery('/api/decoding', { topic }), { signal }),
  ]);
  return { fields, decoding, complete };
}

/** Devices report at any pace, so the first range holds a page of messages and the last reading. */
function useFirstRange(topic: string, field: Field | undefined): Preset | undefined {
  const preset = useRef<Preset | undefined>(undefined);
  const path = withQuery('/api/messages', { topic, order: 'desc', limit: PAGE_SIZE });
  const { result, problem } = useLoad('first range', async (signal) =>
    preset.current ? [] : (await read<{ messages: Message[] }>(path, { signal })).messages,
  );
  if (field && (result || problem))
    preset.current ??= presetFor([field.time, result?.at(-1)?.time].sort()[0]);
  return preset.current;
}

function confirmDeletion(topic: string): void {
  async function run(): Promise<void> {
    await write('DELETE', withQuery('/api/topics', { topic }));
    // It may have sent again already. If this fails, the next listing corrects it.
    await feed.relist(topic).catch(() => {});
    if (route.value.params.get('topic') === topic) location.hash = '#/topics';
  }
  confirm(t('deleteTopic'), t('deleteTopicHelp', cut(topic, 300)), { label: t('delete'), run });
}
