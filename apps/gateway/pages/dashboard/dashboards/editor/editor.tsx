import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { Panel } from '../../../../src/dashboards/dashboard.js';
import { MAX_PANELS } from '../../../../src/dashboards/limits.js';
import { DEFAULT_RANGE } from '../../../../src/dashboards/steps.js';
import { messageOf } from '../../../shared/request.js';
import { useRead } from '../../live/use-load.js';
import { PRESETS, type Preset } from '../../readings/range.js';
import { replaceRoute } from '../../route.js';
import { Button } from '../../widgets/buttons.js';
import { confirm, openDialog } from '../../widgets/dialog.js';
import { PageHead, Problem } from '../../widgets/sections.js';
import { toast } from '../../widgets/toast.js';
import { Surroundings } from '../board/surroundings.js';
import {
  dashboardLink,
  dashboardPath,
  isConflict,
  saveDashboard,
  shownName,
  type Listed,
} from '../saved.js';
import { t } from '../text.js';
import { ConflictDialog } from './conflict-dialog.js';
import { changeDraft, endDraft, isChanged, type Draft } from './drafts.js';
import { EditingGrid, isNarrow } from './editing-grid.js';
import { PanelDialog } from './panel-dialog.js';
import { usePreview } from './preview.js';
import { TitleDialog } from './title-dialog.js';

const LOOK_FOR_OTHERS_MS = 5000;

/** A dashboard while it is being changed. Nobody else sees that until it is saved. */
export function Editor({ draft }: { draft: Draft }): VNode {
  const { name, revision, panels, range = DEFAULT_RANGE } = draft.edited;
  const preview = usePreview(panels, range);
  const stored = useRead<Listed>(dashboardPath(name), { everyMs: LOOK_FOR_OTHERS_MS }).result;
  const isSaving = useSignal(false);
  const failure = useSignal('');
  const onPanels = (changed: Panel[]): void => void changeDraft(draft, { panels: changed });

  async function save(): Promise<void> {
    isSaving.value = true;
    failure.value = '';
    try {
      await saveDashboard(draft.edited);
      replaceRoute(dashboardLink(name));
      endDraft(draft);
      toast(t('dashboardSaved'));
    } catch (error) {
      if (isConflict(error)) openDialog(<ConflictDialog draft={draft} reason={error.message} />);
      else failure.value = messageOf(error);
    }
    isSaving.value = false;
  }

  function cancel(): void {
    const run = async (): Promise<void> => endDraft(draft);
    if (isChanged(draft))
      confirm(t('discardTitle'), t('discardHelp'), { label: t('discard'), run });
    else endDraft(draft);
  }

  function add(): void {
    if (panels.length >= MAX_PANELS) toast(t('tooManyPanels', String(MAX_PANELS)));
    else openDialog(<PanelDialog panels={panels} onPanels={onPanels} />);
  }

  const isDisabled = isSaving.value;
  return (
    <div class="page dashboard editing">
      <PageHead
        title={shownName(draft.edited)}
        subtitle={t(isNarrow.value ? 'editingHelpNarrow' : 'editingHelp')}
      >
        <label class="saved-range">
          {t('range')}
          <select
            value={range}
            onChange={({ currentTarget }) => changeDraft(draft, { range: currentTarget.value })}
          >
            {[...new Set([...Object.keys(PRESETS), range])].map((each) => (
              <option value={each}>{each in PRESETS ? t(`range${each as Preset}`) : each}</option>
            ))}
          </select>
        </label>
        <Button
          icon="edit"
          label={t('rename')}
          onClick={() => openDialog(<TitleDialog draft={draft} />)}
        />
        <Button icon="plus" label={t('addPanel')} onClick={add} />
        <Button label={t('cancel')} onClick={cancel} isDisabled={isDisabled} />
        <Button
          icon="check"
          kind="primary"
          label={t('save')}
          onClick={save}
          isDisabled={isDisabled}
        />
      </PageHead>
      <Problem text={failure.value || preview.problem} />
      {stored && stored.revision > revision && !isDisabled && (
        <p class="notice warn" role="status">
          {t('savedMeanwhile', stored.updatedBy)}
        </p>
      )}
      {panels.length === 0 && <p class="card empty">{t('addFirstPanel')}</p>}
      <div inert={isDisabled}>
        <Surroundings.Provider value={{ isOutdated: preview.problem !== '' }}>
          <EditingGrid panels={panels} dataOf={preview.dataOf} onPanels={onPanels} />
        </Surroundings.Provider>
      </div>
    </div>
  );
}
