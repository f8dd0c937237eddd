import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { ChoiceField, LinesField, TextField } from '../../shared/field.js';
import { Dialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { ChannelDraft, KEPT_QUERY, MASK } from './channel-draft.js';
import { channelPath, TYPE_NAMES, type SavedChannel } from './channel.js';
import { saveNamed } from './save-named.js';
import { t } from './texts.js';

type FormProps = Pick<ChannelDraft, 'texts'>;

const SCHEMES = { 'smtp:': t('startTls'), 'smtps:': t('implicitTls') };
const QUERIES = {
  '': t('checkCertificate'),
  '?tls.rejectUnauthorized=false': t('anyCertificate'),
  '?ignoreTLS=true': t('skipStartTls'),
};
const FORMS = { email: MailFields, ntfy: NtfyFields, webhook: WebhookFields, mqtt: MqttFields };

export function ChannelDialog({ saved }: { saved?: SavedChannel }): VNode {
  const draft = useMemo(() => new ChannelDraft(saved), []);
  const name = useSignal(saved?.name ?? '');
  const { texts } = draft;
  const type = texts.type.value as SavedChannel['type'];
  const Form = FORMS[type];

  async function save(): Promise<void> {
    const chosen = saved?.name ?? (name.value.trim() || TYPE_NAMES[type]);
    await saveNamed(channelPath(chosen), draft.toChannel(), saved);
    toast(t('channelSaved'));
  }

  return (
    <Dialog
      title={t(saved ? 'editChannel' : 'addChannel')}
      action={{ label: t('save'), run: save }}
    >
      <div class="alert-columns">
        <ChoiceField
          name="type"
          label={t('kind')}
          value={texts.type}
          options={TYPE_NAMES}
          autofocus
        />
        <TextField
          name="name"
          label={t('name')}
          value={name}
          placeholder={TYPE_NAMES[type]}
          readOnly={saved !== undefined}
        />
      </div>
      <Form texts={texts} />
      {JSON.stringify(saved ?? {}).includes(MASK) && <p class="hint">{t('maskHelp')}</p>}
    </Dialog>
  );
}

function MailFields({ texts }: FormProps): VNode {
  const hasKeptQuery = useRef(texts.query.peek() === KEPT_QUERY).current;
  const queries = hasKeptQuery ? { [KEPT_QUERY]: t('asBefore'), ...QUERIES } : QUERIES;
  const server = `mail.example.com:${texts.scheme.value === 'smtps:' ? 465 : 587}`;
  return (
    <>
      <TextField name="to" label={t('recipients')} hint={t('recipientsHelp')} value={texts.to} />
      <TextField
        name="from"
        label={t('sender')}
        value={texts.from}
        placeholder="gateway@example.com"
      />
      <TextField name="url" label={t('mailServer')} value={texts.server} placeholder={server} />
      <div class="alert-columns">
        <ChoiceField name="scheme" label={t('encryption')} value={texts.scheme} options={SCHEMES} />
        <ChoiceField name="query" label={t('certificate')} value={texts.query} options={queries} />
      </div>
      <div class="alert-columns">
        <TextField name="user" label={t('user')} value={texts.user} />
        <TextField
          name="password"
          label={t('password')}
          type="password"
          autocomplete="new-password"
          value={texts.password}
        />
      </div>
    </>
  );
}

function NtfyFields({ texts }: FormProps): VNode {
  const example = 'https://ntfy.example.com/TOPIC';
  return (
    <TextField
      name="url"
      label="URL"
      hint={t('ntfyHelp')}
      value={texts.url}
      placeholder={example}
    />
  );
}

function WebhookFields({ texts }: FormProps): VNode {
  const example = 'https://example.com/hook';
  return (
    <>
      <TextField
        name="url"
        label="URL"
        hint={t('webhookHelp')}
        value={texts.url}
        placeholder={example}
      />
      <LinesField
        name="headers"
        label={t('headers')}
        hint={t('headersHelp')}
        value={texts.headers}
        rows={2}
      />
    </>
  );
}

function MqttFields({ texts }: FormProps): VNode {
  return (
    <TextField
      name="topic"
      label={t('topic')}
      hint={t('mqttHelp')}
      value={texts.topic}
      placeholder="alerts"
    />
  );
}
