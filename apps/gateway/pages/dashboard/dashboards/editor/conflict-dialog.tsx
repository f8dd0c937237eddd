import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { ChoiceField, TextField } from '../../../shared/field.js';
import { useRead } from '../../live/use-load.js';
import { Dialog } from '../../widgets/dialog.js';
import { timeText } from '../../wording.js';
import { createDashboard, dashboardLink, saveDashboard, type Listed } from '../saved.js';
import { t } from '../text.js';
import { endDraft, type Draft } from './drafts.js';

/** After a refused save: somebody else has changed or deleted the dashboard. */
export function ConflictDialog({ draft, reason }: { draft: Draft; reason: string }): VNode {
  const { edited } = draft;
  const { result } = useRead<{ dashboards: Listed[] }>('/api/dashboards');
  const theirs = result?.dashboards.find(({ name }) => name === edited.name);
  const way = useSignal('copy');
  const name = useSignal(t('copyOf', edited.name));

  async function run(): Promise<void> {
    let shown = edited.name;
    // Over the revision that this dialog names, so a third save is not lost either.
    if (way.value === 'replace')
      await saveDashboard({ ...edited, revision: theirs?.revision ?? 0 });
    if (way.value === 'copy')
      shown = (await createDashboard(name.value, { ...edited, title: undefined })).name;
    endDraft(draft);
    location.hash = dashboardLink(shown);
  }

  let cause = result ? t('conflictDeleted') : t('loading');
  if (theirs) cause = t('conflictChanged', theirs.updatedBy, timeText(theirs.updatedAt));
  if (theirs?.revision === edited.revision) cause = reason;
  const ways = { copy: t('saveAsCopy'), replace: t('replaceTheirs'), discard: t('discardMine') };
  return (
    <Dialog title={t('conflictTitle')} action={{ label: t('apply'), run }}>
      <p>{cause}</p>
      <ChoiceField name="way" label={t('yourChanges')} options={ways} value={way} />
      {way.value === 'copy' && <TextField name="name" label={t('newDashboardName')} value={name} />}
    </Dialog>
  );
}
