import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { StateJson } from '../../../src/alerts/answers.js';
import { messageOf } from '../../shared/request.js';
import { withQuery } from '../api.js';
import { useRead } from '../live/use-load.js';
import { may } from '../session.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { SearchBox } from '../widgets/search.js';
import { Card, Figures, PageHead, Problem, type Figure } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { toast } from '../widgets/toast.js';
import { numberText, timeText } from '../wording.js';
import { AlertDialog, confirmDeletion } from './alert-dialog.js';
import { conditionText, REFRESH, type SavedAlert } from './alert.js';
import { MutedBadge, StateBadge, topicCell, valueCell } from './cells.js';
import { Firings } from './firings.js';
import { mute, MuteButton, MuteDialog } from './mute-dialog.js';
import { t } from './texts.js';

const MAX_STATES = 50;

/** One alert: how each of its topics stands, its mutes, and when it has fired. */
export function AlertView({ alert, problem }: { alert: SavedAlert; problem: string }): VNode {
  const { name, topic, counts, notify } = alert;
  const edit = (): void => openDialog(<AlertDialog saved={alert} />);
  const muteAll = (): void => openDialog(<MuteDialog alert={name} topic={topic} />);
  const figures = (['firing', 'pending', 'ok'] as const).map((state): Figure => [
    t(`state:${state}`),
    numberText(counts[state]),
  ]);
  const subtitle = (
    <>
      <code>{topic}</code> · {conditionText(alert)} · {t('notifies')}:{' '}
      {notify.join(', ') || t('nobody')}
    </>
  );
  return (
    <div class="page alerts">
      <PageHead title={name} subtitle={subtitle}>
        {may('operate') && (
          <>
            <Button icon="edit" label={t('edit')} onClick={edit} />
            <Button icon="mute" label={t('mute')} onClick={muteAll} />
            <IconButton icon="trash" label={t('delete')} onClick={() => confirmDeletion(name)} />
          </>
        )}
      </PageHead>
      <Problem text={problem} />
      {alert.problem && <p class="notice warn">{t(`why:${alert.problem}`, alert.updatedBy)}</p>}
      {alert.mutes.map((each) => (
        <MuteNotice key={each.topic} alert={name} {...each} />
      ))}
      <Figures kind="tiles" of={figures} />
      <States alert={alert} />
      <Firings alert={name} />
    </div>
  );
}

function MuteNotice(props: { alert: string; topic: string; until: string }): VNode {
  const { alert, topic, until } = props;
  const lift = (): unknown => mute(alert, topic, null).catch((error) => toast(messageOf(error)));
  return (
    <p class="notice">
      {t('topicMutedUntil', topic, timeText(until))}
      {may('operate') && <Button label={t('unmute')} onClick={lift} />}
    </p>
  );
}

function States({ alert }: { alert: SavedAlert }): VNode {
  const query = useSignal('');
  const search = query.value.trim();
  const path = withQuery('/api/alerting/states', { alert: alert.name, search, limit: MAX_STATES });
  const { result, problem } = useRead<{ states: StateJson[] }>(path, REFRESH);
  const total = alert.counts.firing + alert.counts.pending + alert.counts.ok;
  const shown = result?.states.length ?? total;
  const count = t(search ? 'someOf' : 'someOfSearch', numberText(shown), numberText(total));
  const columns: Column<StateJson>[] = [
    { title: t('topic'), kind: 'main', cell: ({ topic }) => topicCell({ ...alert, topic }) },
    { title: t('status'), cell: status },
    { title: t('latestValue'), cell: valueCell },
    { title: t('since'), cell: ({ since }) => <Time time={since} /> },
    {
      title: t('actions'),
      kind: 'actions',
      cell: ({ topic }) => (
        <div>
          <MuteButton alert={alert.name} topic={topic} />
        </div>
      ),
    },
  ];
  return (
    <Card
      title={t('topics')}
      count={shown < total ? count : numberText(shown)}
      controls={<SearchBox label={t('findWatched')} query={query} />}
    >
      <Problem text={problem} />
      <Table
        label={t('topics')}
        columns={columns}
        rows={result?.states}
        keyOf={({ topic }) => topic}
        emptyText={t(search ? 'noMatch' : 'noStates')}
      />
      {result?.states.some(({ isLate }) => isLate) && (
        <p class="hint alert-foot">{t('lateHelp')}</p>
      )}
    </Card>
  );
}

function status({ state, mutedUntil, isLate }: StateJson): VNode {
  return (
    <div class="alert-badges">
      <StateBadge state={state} />
      {isLate && <span class="badge alert-pending">{t('late')}</span>}
      {mutedUntil && <MutedBadge />}
    </div>
  );
}
