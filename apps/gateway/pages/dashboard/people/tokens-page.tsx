import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { TokenJson } from '../../../src/api/tokens.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { may } from '../session.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { findRows, SearchBox } from '../widgets/search.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { t } from './language.js';
import { RIGHTS_COLUMNS } from './rights.js';
import { TokenDialog } from './token-dialog.js';

const REFRESH_MS = 10_000;

const USER: Column<TokenJson> = { title: t('user'), cell: ({ user }) => user };
const COLUMNS: Column<TokenJson>[] = [
  { title: t('name'), kind: 'name', cell: ({ name }) => name },
  USER,
  ...RIGHTS_COLUMNS,
  { title: t('expires'), cell: expiry },
  { title: t('actions'), kind: 'actions', cell: actions },
];

export function TokensPage(): VNode {
  const query = useSignal('');
  const { result, problem } = useRead<{ tokens: TokenJson[] }>('/api/tokens', {
    everyMs: REFRESH_MS,
  });
  const seesAll = may('administer');
  const tokens = result?.tokens.toSorted((a, b) => byName(a.name, b.name));
  const found = tokens && findRows(tokens, query.value, ({ name, user }) => `${name} ${user}`);
  const add = (): void => openDialog(<TokenDialog />);
  return (
    <div class="page people">
      <PageHead title={t('tokens')} subtitle={t('tokensHelp')}>
        <Button icon="plus" label={t('addToken')} kind="primary" onClick={add} />
      </PageHead>
      <Problem text={problem} />
      <Card
        title={t(seesAll ? 'allTokens' : 'myTokens')}
        count={found?.count}
        controls={<SearchBox label={t('findToken')} query={query} />}
      >
        <Table
          label={t('tokens')}
          columns={COLUMNS.filter((column) => seesAll || column !== USER)}
          rows={found?.shown}
          keyOf={({ name }) => name}
          emptyText={t(tokens?.length ? 'noMatch' : 'noTokens')}
        />
      </Card>
    </div>
  );
}

function expiry({ expiresAt }: TokenJson): VNode | string {
  if (expiresAt === null) return t('never');
  if (Date.parse(expiresAt) > Date.now()) return <Time time={expiresAt} />;
  return <span class="badge expired">{t('expired')}</span>;
}

function actions({ name }: TokenJson): VNode {
  const run = (): Promise<void> =>
    write('DELETE', `/api/tokens/${encodeURIComponent(name)}`).then(() => feed.announceOutdated());
  const revoke = (): void =>
    confirm(t('revokeNamed', name), t('revokeHelp', name), { label: t('revoke'), run });
  return (
    <div>
      <IconButton icon="trash" label={t('revokeNamed', name)} onClick={revoke} />
    </div>
  );
}
