import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { DecodingAnswer, FieldsAnswer } from '../../../src/readings/answers.js';
import { Icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import { read, withQuery, write, type Message } from '../api.js';
import { feed } from '../live/feed.js';
import { useLoad } from '../live/use-load.js';
import { hasWildcard } from '../matching.js';
import { whyNotOwn } from '../own-topics.js';
import { PublishButton } from '../publish-dialog.js';
import { Chart } from '../readings/chart.js';
import { DerivingProgress } from '../readings/deriving-progress.js';
import type { Field } from '../readings/history.js';
import { parseRange, rangeFor, rangeToText, type Range } from '../readings/range.js';
import { replaceRoute, route, topicLink } from '../route.js';
import { openRuleOf } from '../rules/rule-dialog.js';
import { may } from '../session.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { PageHead, Problem } from '../widgets/sections.js';
import { cut } from '../wording.js';
import { DecodingNotes } from './decoding-notes.js';
import { ExportDialog } from './export-dialog.js';
import { Facts } from './facts.js';
import { FieldTiles } from './field-tiles.js';
import { Messages, PAGE_SIZE } from './messages.js';

const MAX_FIELDS = 10_000;
const READINGS_REST_MS = 1000;
const READINGS_EVERY_MS = 15_000;

interface Readings {
  fields: Field[];
  decoding: DecodingAnswer;
  complete: boolean;
}

/** One topic: its fields, a chart of one of them, and its messages. */
export function TopicPage({ name }: { name: string }): VNode {
  // Any text can stand in the address, and a filter would chart and delete many topics.
  const refusal = hasWildcard(name) ? t('wildcardInTopic') : whyNotOwn(name);
  return (
    <div class="page topic">
      <a class="back" href="#/topics">
        <Icon name="back" />
        {t('topics')}
      </a>
      {refusal ? <Problem text={refusal} /> : <TopicContent name={name} />}
    </div>
  );
}

function TopicContent({ name }: { name: string }): VNode {
  const { result, problem } = useLoad('readings', (signal) => loadReadings(name, signal), {
    topics: [name],
    restMs: READINGS_REST_MS,
    everyMs: READINGS_EVERY_MS,
  });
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
  // Old readings may have come in new messages, so only a span that the user chose narrows those.
  const kept = askedRange ?? (typeof firstRange === 'string' ? firstRange : undefined);
  const show = (field: string | undefined, shown: Range | undefined): void =>
    replaceRoute(topicLink(name, { field, range: shown && rangeToText(shown) }));

  const openExport = (): void =>
    openDialog(<ExportDialog topic={name} range={kept} hasReadings={fields.length > 0} />);
  return (
    <>
      <PageHead title={cut(name, 300)} subtitle={<Facts name={name} rule={decoding?.rule} />}>
        <PublishButton topic={name} />
        {may('administer') && (
          <Button
            icon="rules"
            label={t(decoding?.rule ? 'editRule' : 'addRule')}
            isDisabled={!decoding}
            onClick={() => openRuleOf(name, decoding?.rule)}
          />
        )}
        <Button icon="download" label={t('export')} onClick={openExport} />
        {may('admin') && (
          <IconButton icon="trash" label={t('deleteTopic')} onClick={() => confirmDeletion(name)} />
        )}
      </PageHead>
      <Problem text={problem} />
      <DerivingProgress />
      {decoding && <DecodingNotes of={decoding} hasReadings={fields.length > 0} />}
      <FieldTiles fields={fields} chosen={chosen} onChoose={(field) => show(field, kept)} />
      {chosen && range && (
        <Chart of={chosen} range={range} onRange={(next) => show(chosen.field, next)} />
      )}
      <Messages
        key={typeof kept === 'object' ? rangeToText(kept) : ''}
        topic={name}
        span={typeof kept === 'object' ? kept : undefined}
        onShowAll={() => show(chosen?.field, undefined)}
      />
    </>
  );
}

async function loadReadings(topic: string, signal: AbortSignal): Promise<Readings> {
  const [{ fields, complete }, decoding] = await Promise.all([
    read<FieldsAnswer>(withQuery('/api/fields', { topic, limit: MAX_FIELDS }), { signal }),
    read<DecodingAnswer>(withQuery('/api/decoding', { topic }), { signal }),
  ]);
  return { fields, decoding, complete };
}

/** Devices report at any pace, so the first range holds a page of messages and the last reading. */
function useFirstRange(topic: string, field: Field | undefined): Range | undefined {
  const first = useRef<Range | undefined>(undefined);
  const path = withQuery('/api/messages', { topic, order: 'desc', limit: PAGE_SIZE });
  const { result, problem } = useLoad('first range', async (signal) =>
    first.current ? [] : (await read<{ messages: Message[] }>(path, { signal })).messages,
  );
  if (field && (result || problem))
    first.current ??= rangeFor([field.time, result?.at(-1)?.time].sort()[0], field.time);
  return first.current;
}

function confirmDeletion(topic: string): void {
  async function run(): Promise<void> {
    await write('DELETE', withQuery('/api/topics', { topic }));
    feed.announceOutdated();
    if (route.value.params.get('topic') === topic) location.hash = '#/topics';
  }
  confirm(t('deleteTopic'), t('deleteTopicHelp', cut(topic, 300)), { label: t('delete'), run });
}
