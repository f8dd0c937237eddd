import type { VNode } from 'preact';
import type { ForwarderAnswer } from '../../../src/forwarders/forwarder.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, type Column } from '../widgets/table.js';
import { ageText, numberText } from '../wording.js';
import { ForwarderDialog, forwarderPath } from './forwarder-dialog.js';
import { t, TYPE_NAMES } from './texts.js';

const REFRESH_MS = 2000;
// Messages gather for a moment before they are sent, which is no lag to speak of.
const USUAL_LAG_MS = 5000;

const COLUMNS: Column<ForwarderAnswer>[] = [
  { title: t('name'), kind: 'name', cell: ({ name }) => name },
  { title: t('destination'), cell: destination },
  { title: t('status'), kind: 'main', cell: status },
  { title: t('counts'), cell: counts },
  { title: t('actions'), kind: 'actions', cell: actions },
];

export function ForwardersPage(): VNode {
  const { result, problem } = useRead<{ forwarders: ForwarderAnswer[] }>('/api/forwarders', {
    everyMs: REFRESH_MS,
  });
  const add = (): void => openDialog(<ForwarderDialog />);
  return (
    <div class="page forwarders">
      <PageHead title={t('forwarders')} subtitle={t('forwardersHelp')}>
        <Button icon="plus" label={t('addForwarder')} kind="primary" onClick={add} />
      </PageHead>
      <Problem text={problem} />
      <Card title={t('allForwarders')}>
        <Table
          label={t('forwarders')}
          columns={COLUMNS}
          rows={result?.forwarders.toSorted((a, b) => byName(a.name, b.name))}
          keyOf={({ name }) => name}
          emptyText={t('noForwarders')}
        />
      </Card>
    </div>
  );
}

function destination({ type, url, topic }: ForwarderAnswer): VNode {
  return (
    <div>
      <p>
        <code>{topic}</code> → {TYPE_NAMES[type]}
      </p>
      <p class="hint">{url}</p>
    </div>
  );
}

function status({ failingSince, lastError, oldestWaiting, inboundError }: ForwarderAnswer): VNode {
  const isBehind = oldestWaiting !== null && Date.now() - Date.parse(oldestWaiting) > USUAL_LAG_MS;
  const isFailing = failingSince !== null || inboundError !== null;
  const [kind, label] = isFailing
    ? ['trouble', t('failing')]
    : isBehind
      ? ['', t('catchingUp')]
      : ['good', t('upToDate')];
  return (
    <div>
      <span class={`badge dot ${kind}`}>{label}</span>
      {failingSince !== null && <p class="hint">{lastError}</p>}
      {isBehind && <p class="hint">{t('waitingSince', ageText(oldestWaiting))}</p>}
      {inboundError !== null && <p class="hint">{t('inboundFailing', inboundError)}</p>}
    </div>
  );
}

function counts({ sent, skipped, lost, lastSkipped }: ForwarderAnswer): VNode {
  return (
    <div>
      <p>{t('sentCount', numberText(sent))}</p>
      {skipped > 0 && <p>{t('skippedCount', numberText(skipped))}</p>}
      {lastSkipped && <p class="hint">{t('lastSkipped', lastSkipped.topic, lastSkipped.reason)}</p>}
      {lost > 0 && <p>{t('lostCount', numberText(lost))}</p>}
    </div>
  );
}

function actions(forwarder: ForwarderAnswer): VNode {
  const { name } = forwarder;
  const run = (): Promise<void> =>
    write('DELETE', forwarderPath(name)).then(() => feed.announceOutdated());
  const edit = (): void => openDialog(<ForwarderDialog saved={forwarder} />);
  const remove = (): void =>
    confirm(t('deleteNamed', name), t('deleteForwarderHelp'), { label: t('delete'), run });
  return (
    <div>
      <IconButton icon="edit" label={t('editNamed', name)} onClick={edit} />
      <IconButton icon="trash" label={t('deleteNamed', name)} onClick={remove} />
    </div>
  );
}
