import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { IssuedJson } from '../../../src/api/tokens.js';
import { DAY_MS } from '../../../src/duration.js';
import { ChoiceField, FieldError, TextField } from '../../shared/field.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { RequestError } from '../../shared/request.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { Copyable } from '../widgets/buttons.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { t } from './language.js';
import { RightsFields, useRightsDraft } from './rights.js';

const LIFETIMES = {
  ...Object.fromEntries(['7', '30', '90', '365'].map((days) => [days, t('afterDays', days)])),
  never: t('never'),
};

export function TokenDialog(): VNode {
  const name = useSignal('');
  const lifetime = useSignal('never');
  const rights = useRightsDraft();

  async function add(): Promise<void> {
    if (name.value.trim() === '') throw new FieldError('name', t('nameMissing'));
    const days = Number(lifetime.value);
    const expiresAt = days ? new Date(Date.now() + days * DAY_MS).toISOString() : undefined;
    const body = { name: name.value, ...rights.read(), expiresAt };
    const issued = await write<IssuedJson>('POST', '/api/tokens', body).catch(explain);
    feed.announceOutdated();
    openDialog(<IssuedDialog issued={issued} />);
  }

  return (
    <Dialog title={t('addToken')} action={{ label: t('add'), run: add }}>
      <TextField name="name" label={t('name')} hint={t('tokenNameHelp')} value={name} autofocus />
      <RightsFields draft={rights} />
      <ChoiceField name="expiresAt" label={t('expires')} value={lifetime} options={LIFETIMES} />
    </Dialog>
  );
}

function IssuedDialog({ issued: { name, token } }: { issued: IssuedJson }): VNode {
  const line = `curl -H 'Authorization: Bearer ${token}' '${gatewayUrl('/api/fields')}'`;
  return (
    <Dialog title={t('tokenNamed', name)}>
      <p class="notice">{t('tokenOnce')}</p>
      <dl class="settings">
        <Copyable label={t('token')} text={token} />
        <Copyable label={t('tryToken')} text={line} />
      </dl>
    </Dialog>
  );
}

function explain(error: unknown): never {
  if (!(error instanceof RequestError)) throw error;
  if (error.message.startsWith('There is already')) throw new FieldError('name', t('nameTaken'));
  const [, beyond] = /^(.*) is not within your topics/s.exec(error.message) ?? [];
  throw beyond === undefined ? error : new FieldError('topics', t('beyondOwnTopics', beyond));
}
