import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { AlertEventJson } from '../../../src/api/events.js';
import { withQuery } from '../api.js';
import { useRead } from '../live/use-load.js';
import { IconButton } from '../widgets/buttons.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { REFRESH } from './alert.js';
import { alertCell, StateBadge, topicCell, valueCell } from './cells.js';
import { t } from './texts.js';

const PAGE_SIZE = 50;

const COLUMNS: Column<AlertEventJson>[] = [
  { title: t('alert'), kind: 'name', cell: alertCell },
  { title: t('topic'), kind: 'main', cell: topicCell },
  { title: t('status'), cell: ({ state }) => <StateBadge state={state} /> },
  { title: t('value'), cell: valueCell },
  { title: t('time'), cell: ({ time }) => <Time time={time} /> },
];

export function FiringsPage(): VNode {
  return (
    <div class="page alerts">
      <PageHead title={t('recentFirings')} subtitle={t('recentFiringsHelp')} />
      <Firings />
    </div>
  );
}

/** When alerts fired and resolved, newest first. Without `alert`, of all. */
export function Firings({ alert }: { alert?: string }): VNode {
  /** Where each page after the first begins. */
  const starts = useSignal<number[]>([]);
  const query = { type: 'alert', name: alert, limit: PAGE_SIZE, after: starts.value.at(-1) };
  const { result, isCurrent, problem } = useRead<{ events: AlertEventJson[]; next: number | null }>(
    withQuery('/api/events', query),
    REFRESH,
  );
  const next = isCurrent ? result?.next : null;
  const title = t(alert ? 'recentFirings' : 'allAlerts');
  const paging = (
    <>
      <IconButton
        icon="back"
        label={t('newer')}
        isDisabled={starts.value.length === 0}
        onClick={() => (starts.value = starts.value.slice(0, -1))}
      />
      <IconButton
        icon="forward"
        label={t('older')}
        isDisabled={!next}
        onClick={() => (starts.value = [...starts.value, next as number])}
      />
    </>
  );
  return (
    <Card title={title} controls={paging}>
      <Problem text={problem} />
      <Table
        label={t('recentFirings')}
        columns={alert ? COLUMNS.slice(1) : COLUMNS}
        rows={result?.events}
        keyOf={({ id }) => id}
        emptyText={t('noFirings')}
      />
    </Card>
  );
}
