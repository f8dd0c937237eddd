import { h, type Child } from '../../shared/dom.js';
import { newId } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { messageOf } from '../../shared/request.js';
import { button, iconButton } from './buttons.js';
import { problemLine } from './sections.js';

interface Action {
  label: string;
  isDestructive?: boolean;
  /**
   * The dialog closes once this succeeds, and then a function that it gave is called.
   * A failure is shown, and what was typed stays.
   */
  run(): Promise<void | (() => void)>;
}

export function openDialog(title: string, content: Child[], action?: Action): HTMLDialogElement {
  const close = (): void => dialog.close();
  const heading = h('h2', { id: newId() }, title);
  const problem = problemLine();
  const submit = h(
    'button',
    { class: action?.isDestructive ? 'danger' : 'primary' },
    action?.label ?? t('done'),
  );

  async function run(): Promise<void> {
    // Not `disabled`, which would take the focus away.
    if (submit.ariaDisabled === 'true') return;
    submit.ariaDisabled = 'true';
    problem.textContent = '';
    try {
      const next = await action?.run();
      close();
      next?.();
    } catch (error) {
      problem.textContent = messageOf(error);
      problem.scrollIntoView({ block: 'nearest' });
    }
    submit.ariaDisabled = null;
  }

  const form = h(
    'form',
    {
      onsubmit: (event) => {
        event.preventDefault();
        void run();
      },
    },
    h('header', {}, heading, iconButton('close', t('close'), close)),
    h('div', { class: 'content' }, ...content, problem),
    h('footer', {}, action && button(undefined, t('cancel'), close), submit),
  );
  const dialog = h(
    'dialog',
    { class: 'card', 'aria-labelledby': heading.id, onclose: () => dialog.remove() },
    form,
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
