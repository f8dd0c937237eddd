import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { UserJson } from '../../../src/api/users.js';
import { Icon } from '../../shared/icons.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { session } from '../session.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { findRows, SearchBox } from '../widgets/search.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, Time, type Column } from '../widgets/table.js';
import { t } from './language.js';
import { PasswordDialog } from './password-dialog.js';
import { RIGHTS_COLUMNS } from './rights.js';
import { SignInDialog, UserDialog } from './user-dialog.js';
import { writeUser } from './user-requests.js';

const REFRESH_MS = 10_000;

const COLUMNS: Column<UserJson>[] = [
  { title: t('name'), kind: 'name', cell: nameCell },
  ...RIGHTS_COLUMNS,
  { title: t('added'), cell: ({ createdAt }) => <Time time={createdAt} /> },
  { title: t('actions'), kind: 'actions', cell: actions },
];

export function UsersPage(): VNode {
  const query = useSignal('');
  const { result, problem } = useRead<{ users: UserJson[] }>('/api/users', { everyMs: REFRESH_MS });
  const users = result?.users.toSorted((a, b) => byName(a.name, b.name));
  const found =
    users &&
    findRows(users, query.value, ({ name, role, topics }) => [name, t(role), ...topics].join(' '));
  const add = (): void => openDialog(<UserDialog />);
  return (
    <div class="page people">
      <PageHead title={t('users')} subtitle={t('usersHelp')}>
        <a class="button" href="#/tokens">
          <Icon name="key" />
          {t('tokens')}
        </a>
        <Button icon="plus" label={t('addUser')} kind="primary" onClick={add} />
      </PageHead>
      <Problem text={problem} />
      <Card
        title={t('allUsers')}
        count={found?.count}
        controls={<SearchBox label={t('findUser')} query={query} />}
      >
        <Table
          label={t('users')}
          columns={COLUMNS}
          rows={found?.shown}
          keyOf={({ name }) => name}
          emptyText={t('noMatch')}
        />
      </Card>
    </div>
  );
}

function nameCell({ name }: UserJson): VNode {
  return (
    <>
      {name} {name === session.value.user && <span class="badge">{t('you')}</span>}
    </>
  );
}

function actions(user: UserJson): VNode {
  const { name } = user;
  const run = async (): Promise<void> => void (await writeUser('DELETE', name));
  const remove = (): void =>
    confirm(t('deleteNamed', name), t('deleteUserHelp', name), { label: t('delete'), run });
  const edit = (): void => openDialog(<UserDialog user={user} />);
  const changeOwn = (): void => openDialog(<PasswordDialog />);
  return (
    <div>
      {name === session.value.user ? (
        <IconButton icon="key" label={t('changePassword')} onClick={changeOwn} />
      ) : (
        <IconButton icon="key" label={t('newPasswordFor', name)} onClick={() => renew(name)} />
      )}
      <IconButton icon="edit" label={t('editNamed', name)} onClick={edit} />
      <IconButton icon="trash" label={t('deleteNamed', name)} onClick={remove} />
    </div>
  );
}

function renew(name: string): void {
  const run = async (): Promise<void> =>
    openDialog(<SignInDialog user={await writeUser('PATCH', name, { password: null })} />);
  confirm(t('chosenPassword'), t('newUserPasswordHelp', name), { label: t('replace'), run });
}
