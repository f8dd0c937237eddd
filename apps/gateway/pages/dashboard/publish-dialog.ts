import { h } from '../shared/dom.js';
import { field, VERBATIM } from '../shared/field.js';
import { t } from '../shared/language.js';
import { write } from './api.js';
import { openDialog } from './widgets/dialog.js';
import { toast } from './widgets/toast.js';

const QOS_NAMES = ['qos0', 'qos1', 'qos2'] as const;

export function openPublishDialog(suggestedTopic: string): void {
  const topic = h('input', { ...VERBATIM, value: suggestedTopic, required: true });
  const payload = h('textarea', { ...VERBATIM, class: 'mono', rows: 5 });
  const qos = h(
    'select',
    {},
    ...QOS_NAMES.map((name, value) => h('option', { value, selected: value === 1 }, t(name))),
  );
  const retain = h('input', { type: 'checkbox' });

  async function publish(): Promise<void> {
    if (/[+#]/.test(topic.value)) throw new Error(t('wildcardInTopic'));
    await write('POST', '/api/publish', {
      topic: topic.value,
      payload: payload.value,
      qos: Number(qos.value),
      retain: retain.checked,
    });
    toast(t('published', topic.value));
  }

  openDialog(
    t('publishTitle'),
    [
      field(t('topic'), topic),
      field(t('payload'), payload),
      field(t('qos'), qos),
      h('label', { class: 'check' }, retain, t('retainHelp')),
    ],
    { label: t('publish'), run: publish },
  );
  (suggestedTopic === '' ? topic : payload).focus();
}
