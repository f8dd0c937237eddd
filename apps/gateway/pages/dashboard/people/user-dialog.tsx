import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { UserJson } from '../../../src/api/users.js';
import { FieldError, TextField } from '../../shared/field.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { RequestError } from '../../shared/request.js';
import { read, write } from '../api.js';
import { feed } from '../live/feed.js';
import { session } from '../session.js';
import { isSame, mergeLists } from '../three-way.js';
import { Copyable } from '../widgets/buttons.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { t } from './language.js';
import { RightsFields, useRightsDraft, type RightsDraft } from './rights.js';
import { userPath, writeUser } from './user-requests.js';

type Edited = ReturnType<RightsDraft['read']> & { password: string | undefined };

const MAX_NAME_LENGTH = 128;

/** Adds a user, or changes one. */
export function UserDialog({ user }: { user?: UserJson }): VNode {
  const name = useSignal(user?.name ?? '');
  const password = useSignal('');
  const rights = useRightsDraft(user);

  async function save(): Promise<void> {
    const checkedName = user?.name ?? checkName(name.value.trim());
    const edited = { ...rights.read(), password: password.value || undefined };
    const saved = await (user ? update(user, edited) : create(checkedName, edited));
    if (saved.password) openDialog(<SignInDialog user={saved} />);
    else toast(t('userSaved', saved.name));
  }

  return (
    <Dialog
      title={t(user ? 'editUser' : 'addUser')}
      action={{ label: t(user ? 'save' : 'add'), run: save }}
    >
      <TextField
        name="name"
        label={t('name')}
        value={name}
        readOnly={user !== undefined}
        autofocus={!user}
      />
      <RightsFields draft={rights} autofocus={user !== undefined} />
      {user?.name !== session.value.user && (
        <TextField
          name="password"
          label={t('password')}
          hint={t(user ? 'passwordOrKept' : 'passwordOrGenerated')}
          value={password}
        />
      )}
    </Dialog>
  );
}

/** What to pass on to a user whose password has just been generated. */
export function SignInDialog({ user }: { user: UserJson }): VNode {
  return (
    <Dialog title={t('signInOf', user.name)}>
      <p class="notice">{t('passwordOnce')}</p>
      <dl class="settings">
        <Copyable label={t('address')} text={gatewayUrl('/')} />
        <Copyable label={t('user')} text={user.name} />
        <Copyable label={t('password')} text={user.password ?? ''} />
      </dl>
    </Dialog>
  );
}

async function create(name: string, edited: Edited): Promise<UserJson> {
  try {
    const user = await write<UserJson>('POST', '/api/users', { name, ...edited });
    feed.announceOutdated();
    return user;
  } catch (error) {
    const isTaken = error instanceof RequestError && error.message.startsWith('There is already');
    throw isTaken ? new FieldError('name', t('userNameTaken')) : error;
  }
}

/** Sends only what was changed, so that what another admin has saved meanwhile stays. */
async function update(opened: UserJson, { role, topics, password }: Edited): Promise<UserJson> {
  const changes: Partial<Edited> = { password, ...(role !== opened.role && { role }) };
  if (!isSame(topics, opened.topics)) {
    const current = await read<UserJson>(userPath(opened.name));
    const merged = mergeLists([...opened.topics], topics, [...current.topics]);
    // A merge must not leave all topics to somebody who is being narrowed.
    changes.topics = merged.includes('#') ? topics : merged;
  }
  return writeUser('PATCH', opened.name, changes);
}

function checkName(name: string): string {
  if (name === '') throw new FieldError('name', t('nameMissing'));
  if (name.length > MAX_NAME_LENGTH || name.includes(':'))
    throw new FieldError('name', t('invalidUserName'));
  return name;
}
