import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { ChangeJson } from '../../../src/api/events.js';
import { withQuery } from '../api.js';
import { useRead } from '../live/use-load.js';
import { may } from '../session.js';
import { IconButton } from '../widgets/buttons.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { changeText, detailsOf, whoText } from './change-wording.js';
import { t } from './language.js';

const REFRESH_MS = 5000;
const ROWS_PER_PAGE = 50;

const COLUMNS: Column<ChangeJson>[] = [
  { title: t('change'), kind: 'name', cell: changeText },
  { title: t('who'), cell: whoText },
  { title: t('time'), cell: ({ time }) => <Time time={time} /> },
  { title: t('details'), kind: 'main', cell: details },
];

export function ChangesPage(): VNode {
  /** Where each page after the first starts, up to the one that is shown. */
  const starts = useSignal<number[]>([]);
  const after = starts.value.at(-1);
  const { result, isCurrent, problem } = useRead<{ events: ChangeJson[]; next: number | null }>(
    withQuery('/api/events', { type: 'change', limit: ROWS_PER_PAGE, after }),
    { everyMs: after === undefined ? REFRESH_MS : undefined },
  );
  const next = isCurrent ? result?.next : undefined;
  const controls = (
    <>
      <IconButton
        icon="back"
        label={t('newer')}
        isDisabled={after === undefined}
        onClick={() => (starts.value = starts.value.slice(0, -1))}
      />
      <IconButton
        icon="forward"
        label={t('older')}
        isDisabled={!next}
        onClick={() => next && (starts.value = [...starts.value, next])}
      />
    </>
  );
  const subtitle = t(may('administer') ? 'changesHelp' : 'ownChangesHelp');
  return (
    <div class="page people changes">
      <PageHead title={t('changes')} subtitle={subtitle} />
      <Problem text={problem} />
      <Card title={t('newestFirst')} controls={controls}>
        <Table
          label={t('changes')}
          columns={COLUMNS}
          rows={result?.events}
          keyOf={({ id }) => id}
          emptyText={t('noChanges')}
        />
      </Card>
    </div>
  );
}

function details(change: ChangeJson): VNode | null {
  const entries = detailsOf(change);
  if (entries.length === 0) return null;
  return (
    <ul class="chips">
      {entries.map(([label, value]) => (
        <li>
          {label} <b>{value}</b>
        </li>
      ))}
    </ul>
  );
}
