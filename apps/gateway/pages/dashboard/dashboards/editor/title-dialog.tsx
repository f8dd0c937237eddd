import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { MAX_DESCRIPTION_LENGTH, MAX_TITLE_LENGTH } from '../../../../src/dashboards/limits.js';
import { FieldError, TextField } from '../../../shared/field.js';
import { Dialog } from '../../widgets/dialog.js';
import { shownName } from '../saved.js';
import { t } from '../text.js';
import { changeDraft, type Draft } from './drafts.js';

/** The name stays, so that bookmarks and links go on working. */
export function TitleDialog({ draft }: { draft: Draft }): VNode {
  const title = useSignal(shownName(draft.edited));
  const description = useSignal(draft.edited.description ?? '');
  async function run(): Promise<void> {
    changeDraft(draft, {
      title: within('title', title.value, MAX_TITLE_LENGTH),
      description: within('description', description.value, MAX_DESCRIPTION_LENGTH),
    });
  }
  return (
    <Dialog title={t('rename')} action={{ label: t('apply'), run }}>
      <TextField name="title" label={t('title')} value={title} autofocus />
      <TextField name="description" label={t('description')} value={description} />
    </Dialog>
  );
}

function within(name: string, typed: string, maxLength: number): string | undefined {
  if (typed.trim().length > maxLength) throw new FieldError(name, t('tooLong', String(maxLength)));
  return typed.trim() || undefined;
}
