import type { VNode } from 'preact';
import type { Field } from '../readings/history.js';
import { may } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { AlertDialog } from './alert-dialog.js';
import { t } from './texts.js';

/** Under a chart. */
export function MakeAlert({ of }: { of: Field }): VNode | null {
  const open = (): void => openDialog(<AlertDialog from={of} />);
  return may('operate') ? <Button icon="alerts" label={t('makeAlert')} onClick={open} /> : null;
}
