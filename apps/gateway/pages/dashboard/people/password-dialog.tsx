import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { FieldError, TextField } from '../../shared/field.js';
import { request, RequestError } from '../../shared/request.js';
import { replaceSession, write } from '../api.js';
import { session } from '../session.js';
import { Dialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { t } from './language.js';
import { userPath } from './user-requests.js';

/** Changes the password of whoever is signed in. */
export function PasswordDialog(): VNode {
  const { user } = session.value;
  const [current, chosen, repeated] = [useSignal(''), useSignal(''), useSignal('')];

  async function save(): Promise<void> {
    const [currentPassword, password] = [current.value, chosen.value];
    if (currentPassword === '') throw new FieldError('currentPassword', t('passwordMissing'));
    if (password === '') throw new FieldError('password', t('passwordMissing'));
    if (password !== repeated.value) throw new FieldError('repeated', t('passwordsDiffer'));
    await replaceSession(async () => {
      await write('PATCH', userPath(user), { currentPassword, password }).catch(explain);
      // The change has ended every session, this one too.
      await request('/api/login', { method: 'POST', body: { user, password } });
    });
    toast(t('passwordChanged'));
  }

  const secret = { type: 'password', autocomplete: 'new-password' } as const;
  return (
    <Dialog title={t('changePassword')} action={{ label: t('changePassword'), run: save }}>
      <p class="hint">{t('changePasswordHelp')}</p>
      {/* It tells a password manager whose password this is. */}
      <input hidden readOnly autocomplete="username" value={user} />
      <TextField
        {...secret}
        name="currentPassword"
        label={t('currentPassword')}
        value={current}
        autocomplete="current-password"
        autofocus
      />
      <TextField {...secret} name="password" label={t('chosenPassword')} value={chosen} />
      <TextField {...secret} name="repeated" label={t('repeatedPassword')} value={repeated} />
    </Dialog>
  );
}

function explain(error: unknown): never {
  if (!(error instanceof RequestError)) throw error;
  const seconds = error.status === 429 && error.retryAfterSeconds;
  if (seconds) throw new FieldError('currentPassword', t('tooManySignIns', String(seconds)));
  if (!error.message.startsWith('currentPassword:')) throw error;
  throw new FieldError('currentPassword', t('currentPasswordWrong'));
}
