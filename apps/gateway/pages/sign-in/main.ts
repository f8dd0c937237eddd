import { appearanceChoices, applyAppearance, brand } from '../shared/appearance.js';
import { fill, h } from '../shared/dom.js';
import { field, VERBATIM } from '../shared/field.js';
import { t } from '../shared/language.js';
import { messageOf, request, RequestError } from '../shared/request.js';

applyAppearance();
document.title = `${t('signIn')} · Ferrule`;

const user = h('input', { ...VERBATIM, autocomplete: 'username', value: 'admin', required: true });
const password = h('input', { type: 'password', autocomplete: 'current-password', required: true });
const problem = h('p', { class: 'problem', role: 'alert' });

async function signIn(): Promise<void> {
  problem.textContent = '';
  const body = { user: user.value.trim(), password: password.value };
  await request('/api/login', { method: 'POST', body });
  // The same address now gives the dashboard, so a link to a topic leads there.
  location.reload();
}

function explain(error: unknown): void {
  const status = error instanceof RequestError ? error.status : undefined;
  if (status === 401) problem.textContent = t('wrongPassword');
  else problem.textContent = status === 429 ? t('tooManySignIns') : messageOf(error);
  password.select();
}

const form = h(
  'form',
  {
    class: 'card',
    onsubmit: (event) => {
      event.preventDefault();
      signIn().catch(explain);
    },
  },
  h('h1', {}, brand()),
  field(t('user'), user),
  field(t('password'), password),
  problem,
  h('button', { class: 'primary' }, t('signIn')),
  h(
    'p',
    { class: 'hint' },
    t('passwordHelp'),
    ' ',
    h('code', {}, 'ferrule gateway reset-password'),
  ),
);
fill(document.body, h('main', {}, form, appearanceChoices()));
password.focus();
