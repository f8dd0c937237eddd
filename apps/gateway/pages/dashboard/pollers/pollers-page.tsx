import type { VNode } from 'preact';
import { parseDuration } from '../../../src/duration.js';
import type { PollerAnswer } from '../../../src/pollers/poller.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { topicLink } from '../route.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, type Column } from '../widgets/table.js';
import { ageText, durationText, numberText } from '../wording.js';
import { PollerDialog, pollerPath } from './poller-dialog.js';
import { t } from './texts.js';

const REFRESH_MS = 2000;

const COLUMNS: Column<PollerAnswer>[] = [
  { title: t('name'), kind: 'name', cell: ({ name }) => name },
  {
    title: t('polledDevice'),
    cell: ({ url, unit }) => withHint(url, t('unitNumber', String(unit))),
  },
  {
    title: t('topic'),
    cell: ({ topic, values, every }) =>
      withHint(
        <a href={topicLink(topic)}>{topic}</a>,
        t(
          'valuesEvery',
          numberText(Object.keys(values).length),
          durationText(parseDuration(every) ?? 0),
        ),
      ),
  },
  { title: t('status'), kind: 'main', cell: (poller) => <Status {...poller} /> },
  { title: t('actions'), kind: 'actions', cell: (poller) => <Actions poller={poller} /> },
];

export function PollersPage(): VNode {
  const { result, problem } = useRead<{ pollers: PollerAnswer[] }>('/api/pollers', {
    everyMs: REFRESH_MS,
  });
  const rows = result?.pollers.toSorted((a, b) => byName(a.name, b.name));
  return (
    <div class="page pollers">
      <PageHead title={t('pollers')} subtitle={t('pollersHelp')}>
        <Button
          icon="plus"
          label={t('addPoller')}
          kind="primary"
          onClick={() => openDialog(<PollerDialog />)}
        />
      </PageHead>
      <Problem text={problem} />
      <Card title={t('allPollers')}>
        <Table
          label={t('pollers')}
          columns={COLUMNS}
          rows={rows}
          keyOf={({ name }) => name}
          emptyText={t('noPollers')}
        />
      </Card>
    </div>
  );
}

function withHint(content: VNode | string, hint: string): VNode {
  return (
    <div>
      <p>{content}</p>
      <p class="hint">{hint}</p>
    </div>
  );
}

function Status({ failingSince, lastError, lastReadAt }: PollerAnswer): VNode {
  if (failingSince === null && lastReadAt === null)
    return <span class="badge dot">{t('pollerWaiting')}</span>;
  if (failingSince === null) return <span class="badge dot good">{t('pollerReading')}</span>;
  return (
    <div>
      <span class="badge dot trouble">{t('pollerFailing')}</span>
      <p class="hint">{lastError}</p>
      {lastReadAt !== null && <p class="hint">{t('lastRead', ageText(lastReadAt))}</p>}
    </div>
  );
}

function Actions({ poller }: { poller: PollerAnswer }): VNode {
  const [editing, deleting] = [t('editNamed', poller.name), t('deleteNamed', poller.name)];
  async function run(): Promise<void> {
    await write('DELETE', pollerPath(poller.name));
    feed.announceOutdated();
  }
  const remove = (): void => confirm(deleting, t('deletePollerHelp'), { label: t('delete'), run });
  return (
    <div>
      <IconButton
        icon="edit"
        label={editing}
        onClick={() => openDialog(<PollerDialog saved={poller} />)}
      />
      <IconButton icon="trash" label={deleting} onClick={remove} />
    </div>
  );
}
