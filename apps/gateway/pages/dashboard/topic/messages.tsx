import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { t } from '../../shared/language.js';
import { read, withQuery, type Message } from '../api.js';
import { feed } from '../live/feed.js';
import { useLifetime, useLoad } from '../live/use-load.js';
import { rangeQuery, type Span } from '../readings/range.js';
import { Button } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { PayloadText } from '../widgets/payload-text.js';
import { Card, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { spanText } from '../wording.js';
import { MessageDialog } from './message-dialog.js';

export const PAGE_SIZE = 25;

const COLUMNS: Column<Message>[] = [
  { title: t('time'), cell: ({ time }) => <Time time={time} /> },
  { title: t('payload'), kind: 'main', cell: preview },
  { title: t('client'), cell: ({ client }) => client || '–' },
  { title: 'QoS', cell: ({ qos, retain }) => (retain ? `${qos}, ${t('retained')}` : `${qos}`) },
];

interface Answer {
  messages: Message[];
  next: number | null;
}

interface Page {
  messages: Message[];
  hasOlder: boolean;
}

interface MessagesProps {
  topic: string;
  span: Span | undefined;
  onShowAll(): void;
}

/** A topic's messages, newest first, a page at a time. Without a span, the first page is live. */
export function Messages({ topic, span, onShowAll }: MessagesProps): VNode {
  /** The `after` of each page that was turned to. */
  const turns = useSignal<number[]>([]);
  const paused = useSignal<Page | undefined>(undefined);
  const after = turns.value.at(-1);
  const isFirst = !span && after === undefined;
  const { page: loaded, isCurrent, problem } = usePage(topic, span, after);
  const page = (isFirst && paused.value) || loaded;

  const controls = (
    <div class="actions">
      {span && <Button icon="close" label={t('showAllTimes')} onClick={onShowAll} />}
      {isFirst && (
        <Button
          label={t(paused.value ? 'resume' : 'pause')}
          onClick={() => (paused.value = paused.value ? undefined : loaded)}
        />
      )}
      <Button
        label={t('newer')}
        isDisabled={after === undefined}
        onClick={() => (turns.value = turns.value.slice(0, -1))}
      />
      <Button
        label={t('older')}
        isDisabled={!isCurrent || !page?.hasOlder}
        onClick={() => (turns.value = [...turns.value, page?.messages.at(-1)?.id ?? 0])}
      />
    </div>
  );
  return (
    <Card title={t('messages')} kind="messages" count={span && spanText(span)} controls={controls}>
      <Problem text={problem} />
      <Table
        label={t('messages')}
        columns={COLUMNS}
        rows={page?.messages}
        keyOf={({ id }) => id}
        emptyText={t(span ? 'noMessagesInRange' : 'noMessages')}
      />
    </Card>
  );
}

function usePage(
  topic: string,
  span: Span | undefined,
  after: number | undefined,
): { page: Page | undefined; isCurrent: boolean; problem: string } {
  const isLive = !span && after === undefined;
  const query = { ...(span && rangeQuery(span)), topic, order: 'desc', limit: PAGE_SIZE, after };
  const path = withQuery('/api/messages', query);
  /** The live page as it was loaded last, unless something has been deleted since. */
  const known = useRef<Page | undefined>(undefined);
  const epoch = useRef(0);
  useLifetime((signal) => {
    const forget = (): void => void ((known.current = undefined), epoch.current++);
    forget();
    feed.on('outdated', forget, signal);
  }, path);

  async function load(signal: AbortSignal): Promise<Page> {
    const started = epoch.current;
    const page =
      (known.current && (await extend(known.current, topic, signal))) ??
      toPage(await read<Answer>(path, { signal }));
    if (isLive && epoch.current === started) known.current = page;
    return page;
  }
  const { result, ...state } = useLoad(path, load, { topics: isLive ? [topic] : [] });
  return { page: result, ...state };
}

/** Asks only for what is new. Gives nothing if that is over a page, or the newest is deleted. */
async function extend(page: Page, topic: string, signal: AbortSignal): Promise<Page | undefined> {
  const [newest, ...older] = page.messages;
  if (!newest) return undefined;
  const path = withQuery('/api/messages', { topic, after: newest.id - 1, limit: PAGE_SIZE });
  const { messages, next } = await read<Answer>(path, { signal });
  if (next !== null || messages[0]?.id !== newest.id) return undefined;
  const all = [...messages.toReversed(), ...older];
  return { messages: all.slice(0, PAGE_SIZE), hasOlder: page.hasOlder || all.length > PAGE_SIZE };
}

function toPage({ messages, next }: Answer): Page {
  return { messages, hasOlder: next !== null };
}

function preview(message: Message): VNode {
  const open = (): void => openDialog(<MessageDialog of={message} />);
  return (
    <button class="preview" title={t('showMessage')} onClick={open}>
      <PayloadText of={message} />
    </button>
  );
}
