import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { CheckField, ChoiceField, FieldError, LinesField, TextField } from '../shared/field.js';
import { t } from '../shared/language.js';
import { write } from './api.js';
import { hasWildcard } from './matching.js';
import { whyNotOwn } from './own-topics.js';
import { may } from './session.js';
import { Button } from './widgets/buttons.js';
import { Dialog, openDialog } from './widgets/dialog.js';
import { toast } from './widgets/toast.js';

export function PublishButton({ topic = '' }: { topic?: string }): VNode | null {
  if (!may('operate')) return null;
  const open = (): void => openDialog(<PublishDialog suggested={topic} />);
  return <Button icon="send" label={t('publish')} onClick={open} />;
}

function PublishDialog({ suggested }: { suggested: string }): VNode {
  const typed = useSignal(suggested);
  const payload = useSignal('');
  const qos = useSignal('1');
  const retain = useSignal(false);

  async function publish(): Promise<void> {
    // Spaces at its ends are a slip, unless the topic that is open has them.
    const topic = typed.value === suggested ? suggested : typed.value.trim();
    if (topic === '') throw new FieldError('topic', t('topicMissing'));
    if (hasWildcard(topic)) throw new FieldError('topic', t('wildcardInTopic'));
    const refusal = whyNotOwn(topic);
    if (refusal) throw new FieldError('topic', refusal);
    const options = { qos: Number(qos.value), retain: retain.value };
    await write('POST', '/api/publish', { topic, payload: payload.value, ...options });
    toast(t('published', topic));
  }

  const levels = { 0: t('qos0'), 1: t('qos1'), 2: t('qos2') };
  return (
    <Dialog title={t('publishTitle')} action={{ label: t('publish'), run: publish }}>
      <TextField name="topic" label={t('topic')} value={typed} autofocus={!suggested} />
      <LinesField name="payload" label={t('payload')} value={payload} rows={5} autofocus />
      <ChoiceField name="qos" label={t('qos')} value={qos} options={levels} />
      <CheckField label={t('retainHelp')} value={retain} />
    </Dialog>
  );
}
