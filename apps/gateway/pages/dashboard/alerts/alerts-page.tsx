import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { ChannelNames, FiringAnswer } from '../../../src/alerts/answers.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { route } from '../route.js';
import { may } from '../session.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { findRows, SearchBox } from '../widgets/search.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { numberText } from '../wording.js';
import { AlertDialog, confirmDeletion } from './alert-dialog.js';
import { AlertView } from './alert-view.js';
import { alertLink, conditionText, REFRESH, type SavedAlert } from './alert.js';
import { alertCell, MutedBadge, StateBadge, topicCell, valueCell } from './cells.js';
import { MuteButton } from './mute-dialog.js';
import { t } from './texts.js';

type Firing = FiringAnswer['firing'][number];

const MAX_FIRING = 20;

const FIRING_COLUMNS: Column<Firing>[] = [
  { title: t('alert'), kind: 'name', cell: alertCell },
  { title: t('topic'), kind: 'main', cell: topicCell },
  { title: t('firedWith'), cell: valueCell },
  { title: t('since'), cell: ({ since }) => <Time time={since} /> },
  { title: t('actions'), kind: 'actions', cell: firingActions },
];

const ALERT_COLUMNS: Column<SavedAlert>[] = [
  { title: t('name'), kind: 'name', cell: ({ name }) => <a href={alertLink(name)}>{name}</a> },
  { title: t('condition'), kind: 'main', cell: condition },
  { title: t('status'), cell: standing },
  { title: t('notifies'), cell: ({ notify }) => notify.join(', ') || t('nobody') },
  { title: t('actions'), kind: 'actions', cell: alertActions },
];

export function AlertsPage(): VNode {
  const { result, problem } = useRead<{ alerts: SavedAlert[] }>('/api/alerts', REFRESH);
  const name = route.value.params.get('alert');
  const chosen = result?.alerts.find((alert) => alert.name === name);
  const add = (): void => openDialog(<AlertDialog />);
  if (chosen) return <AlertView key={name} alert={chosen} problem={problem} />;
  if (name && !result) {
    return (
      <div class="page">
        <Problem text={problem} />
      </div>
    );
  }
  return (
    <div class="page alerts">
      <PageHead title={t('alerts')} subtitle={t('alertsHelp')}>
        {may('operate') && (
          <Button icon="plus" label={t('addAlert')} kind="primary" onClick={add} />
        )}
      </PageHead>
      <Problem text={problem || (name ? t('noSuchAlert', name) : '')} />
      <FailingChannels />
      {Boolean(result?.alerts.length) && <FiringNow />}
      <AllAlerts alerts={result?.alerts} />
    </div>
  );
}

function FailingChannels(): VNode | null {
  const { result } = useRead<ChannelNames>('/api/alerting/channels', REFRESH);
  const names = result?.channels.filter(({ isFailing }) => isFailing).map(({ name }) => name);
  if (!names?.length) return null;
  return (
    <p class="notice warn">
      {t('channelsFailing', names.join(', '))}
      {may('administer') && <a href="#/channels">{t('channels')}</a>}
    </p>
  );
}

function FiringNow(): VNode {
  const { result } = useRead<FiringAnswer>(`/api/alerting/firing?limit=${MAX_FIRING}`, REFRESH);
  const count = result && numberText(result.count);
  const isCut = result && result.count > MAX_FIRING;
  return (
    <Card
      title={t('firingNow')}
      count={isCut ? t('latestOf', numberText(MAX_FIRING), count as string) : count}
    >
      <Table
        label={t('firingNow')}
        columns={FIRING_COLUMNS}
        rows={result?.firing}
        keyOf={({ alert, topic }) => `${alert}\n${topic}`}
        emptyText={t('nothingFires')}
      />
    </Card>
  );
}

function AllAlerts({ alerts }: { alerts: SavedAlert[] | undefined }): VNode {
  const query = useSignal('');
  const sorted = alerts?.toSorted((a, b) => byName(a.name, b.name));
  const found = sorted && findRows(sorted, query.value, ({ name, topic }) => `${name} ${topic}`);
  return (
    <Card
      title={t('allAlerts')}
      count={found?.count}
      controls={<SearchBox label={t('findAlert')} query={query} />}
    >
      <Table
        label={t('allAlerts')}
        columns={ALERT_COLUMNS}
        rows={found?.shown}
        keyOf={({ name }) => name}
        emptyText={t(alerts?.length ? 'noMatch' : may('operate') ? 'noAlertsYet' : 'noAlerts')}
      />
    </Card>
  );
}

function condition(alert: SavedAlert): VNode {
  return (
    <div class="alert-lines">
      <span>{conditionText(alert)}</span>
      <code class="quiet">{alert.topic}</code>
    </div>
  );
}

function standing({ counts, mutes, problem }: SavedAlert): VNode {
  const states = (['firing', 'pending', 'ok'] as const).filter((state) => counts[state] > 0);
  return (
    <div class="alert-badges">
      {states.map((state) => (
        <StateBadge state={state} count={counts[state]} />
      ))}
      {problem && <span class="badge alert-pending">{t(`short:${problem}`)}</span>}
      {!problem && states.length === 0 && <span class="badge">{t('noTopicYet')}</span>}
      {mutes.length > 0 && <MutedBadge />}
    </div>
  );
}

function firingActions({ alert, topic, mutedUntil }: Firing): VNode {
  return (
    <div>
      {mutedUntil && <MutedBadge until={mutedUntil} />}
      <MuteButton alert={alert} topic={topic} />
    </div>
  );
}

function alertActions(alert: SavedAlert): VNode | null {
  const { name } = alert;
  const edit = (): void => openDialog(<AlertDialog saved={alert} />);
  if (!may('operate')) return null;
  return (
    <div>
      <IconButton icon="edit" label={t('editNamed', name)} onClick={edit} />
      <IconButton
        icon="trash"
        label={t('deleteNamed', name)}
        onClick={() => confirmDeletion(name)}
      />
    </div>
  );
}
