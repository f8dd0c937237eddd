import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { RefusalJson } from '../../../src/access/refusals.js';
import type { ClientJson, ClientLists } from '../../../src/api/clients.js';
import { t } from '../../shared/language.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { mqttUrls, settings } from '../settings.js';
import { findRows, SearchBox } from '../widgets/search.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { cut, numberText } from '../wording.js';
import { explain, headline } from './refusal.js';

const REFRESH_MS = 3000;
const VERSIONS: Record<number, string> = { 3: '3.1', 4: '3.1.1', 5: '5' };

const orDash = (text: string | null): string => (text ? cut(text, 200) : '–');

const CLIENT_COLUMNS: Column<ClientJson>[] = [
  { title: t('clientId'), kind: 'name', cell: ({ clientId }) => orDash(clientId) },
  { title: t('user'), cell: ({ user }) => orDash(user) },
  { title: t('address'), cell: ({ address }) => orDash(address) },
  { title: 'MQTT', cell: ({ protocolVersion }) => protocolVersion && VERSIONS[protocolVersion] },
  { title: t('since'), cell: ({ connectedAt }) => <Time time={connectedAt} /> },
];

const REFUSAL_COLUMNS: Column<RefusalJson>[] = [
  { title: t('user'), kind: 'name', cell: ({ user }) => orDash(user) },
  { title: t('reason'), kind: 'main', cell: reason },
  {
    title: t('clientId'),
    cell: ({ clientId, protocol }) =>
      protocol ? <span class="badge">HTTP</span> : orDash(clientId),
  },
  { title: t('address'), cell: ({ address }) => orDash(address) },
  { title: t('lastAttempt'), cell: ({ time }) => <Time time={time} /> },
  { title: t('attempts'), cell: ({ count }) => numberText(count) },
];

export function ClientsPage(): VNode {
  const query = useSignal('');
  const { result, problem } = useRead<ClientLists>('/api/clients', { everyMs: REFRESH_MS });
  const sorted = result?.clients.toSorted((a, b) => byName(a.clientId, b.clientId));
  const clients = sorted && findRows(sorted, query.value, namesOf);
  const refusals =
    result &&
    findRows(
      result.refusals,
      query.value,
      (row) => `${namesOf(row)} ${row.topic ?? ''} ${row.protocol ?? ''}`,
    );
  return (
    <div class="page clients">
      <PageHead title={t('clients')} subtitle={t('clientsHelp')}>
        <SearchBox label={t('findClient')} query={query} />
      </PageHead>
      {settings.value.broker === 'external' && (
        <p class="notice">{t('externalBroker', mqttUrls().join(', '))}</p>
      )}
      <Problem text={problem} />
      <Card title={t('connected')} count={clients?.count}>
        <Table
          label={t('connected')}
          columns={CLIENT_COLUMNS}
          rows={clients?.shown}
          keyOf={({ clientId }) => clientId}
          emptyText={t(result?.clients.length ? 'noMatch' : 'noClients')}
        />
      </Card>
      <Card title={t('refusals')} count={refusals?.count}>
        <Table
          label={t('refusals')}
          columns={REFUSAL_COLUMNS}
          rows={refusals?.shown}
          keyOf={(row) =>
            JSON.stringify([row.protocol, row.user, row.address, row.action, row.topic, row.code])
          }
          emptyText={t(result?.refusals.length ? 'noMatch' : 'noRefusals')}
        />
      </Card>
    </div>
  );
}

function namesOf({ clientId, user, address }: ClientJson | RefusalJson): string {
  return [clientId, user, address].join(' ');
}

function reason(refusal: RefusalJson): VNode {
  return (
    <div class="reason" title={refusal.reason}>
      <b>{headline(refusal)}</b>
      {explain(refusal)}
    </div>
  );
}
