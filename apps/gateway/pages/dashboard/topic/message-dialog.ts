import { h } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import type { Message } from '../api.js';
import { copyable } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { numberText } from '../wording.js';

// Laying out more than this would freeze the page.
const MAX_SHOWN_LENGTH = 100_000;

export function openMessageDialog({ topic, time, payload, encoding }: Message): void {
  const label = encoding === 'base64' ? `${t('payload')} (Base64)` : t('payload');
  openDialog(t('message'), [
    h(
      'dl',
      { class: 'settings' },
      copyable(t('topic'), topic),
      copyable(t('time'), time),
      copyable(label, payload.slice(0, MAX_SHOWN_LENGTH)),
    ),
    payload.length > MAX_SHOWN_LENGTH &&
      h('p', { class: 'notice' }, t('payloadCut', numberText(MAX_SHOWN_LENGTH))),
  ]);
}
