import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Panel, PanelType } from '../../../../src/dashboards/dashboard.js';
import { ChoiceField, FieldError, TextField } from '../../../shared/field.js';
import { messageOf } from '../../../shared/request.js';
import { write } from '../../api.js';
import { session } from '../../session.js';
import { Dialog } from '../../widgets/dialog.js';
import { putAt } from '../board/layout.js';
import { t } from '../text.js';
import { KindFields } from './kind-fields.js';
import { toForm, toPanel } from './panel-form.js';

interface PanelDialogProps {
  panels: readonly Panel[];
  /** Absent for a new panel. */
  index?: number;
  onPanels(panels: Panel[]): void;
}

const TYPES: PanelType[] = [
  'lines',
  'bars',
  'value',
  'gauge',
  'timeline',
  'table',
  'alerts',
  'button',
  'switch',
];
const TYPE_NAMES = Object.fromEntries(TYPES.map((type) => [type, t(`${type}Panel`)]));
const WITH_DECIMALS: PanelType[] = ['lines', 'bars', 'value', 'gauge', 'table'];

export function PanelDialog({ panels, index = panels.length, onPanels }: PanelDialogProps): VNode {
  const isNew = index === panels.length;
  const form = useMemo(() => toForm(panels[index] ?? { type: 'lines' }), []);
  const opened = useMemo(() => JSON.stringify(form), []);
  const type = form.type.value as PanelType;

  async function run(): Promise<void> {
    const panel = toPanel(form);
    await check(panel);
    const all = panels.toSpliced(index, 1, panel);
    onPanels(panel.y === undefined ? all : putAt(all, index, { y: panel.y }));
  }

  const automatic = { placeholder: t('automatic') };
  return (
    <Dialog
      title={t(isNew ? 'addPanel' : 'editPanel')}
      isDirty={JSON.stringify(form) !== opened}
      action={{ label: t(isNew ? 'add' : 'apply'), run }}
    >
      <div class="panel-fields">
        <ChoiceField
          name="type"
          label={t('kind')}
          options={TYPE_NAMES}
          value={form.type}
          autofocus
        />
        <TextField name="title" label={t('title')} {...automatic} value={form.title} />
      </div>
      <p class="hint">{t(`${type}PanelHelp`)}</p>
      <KindFields form={form} />
      <details>
        <summary>{t('moreSettings')}</summary>
        <div class="panel-fields">
          {WITH_DECIMALS.includes(type) && (
            <TextField name="decimals" label={t('decimals')} {...automatic} value={form.decimals} />
          )}
          {type !== 'alerts' && type !== 'button' && (
            <TextField
              name="staleAfter"
              label={t('staleAfter')}
              hint={t('staleAfterHelp')}
              {...automatic}
              value={form.staleAfter}
            />
          )}
        </div>
        <div class="panel-fields place">
          <TextField name="x" label={t('column')} value={form.x} />
          <TextField name="y" label={t('row')} value={form.y} />
          <TextField name="width" label={t('width')} value={form.width} />
          <TextField name="height" label={t('height')} value={form.height} />
        </div>
      </details>
    </Dialog>
  );
}

/** Asks the gateway now, so that a mistake shows at its control and not when all is saved. */
async function check(panel: Panel): Promise<void> {
  if (panel.type === 'alerts' && !panel.topic && !session.value.topics.includes('#'))
    throw new FieldError('topic', t('oneOfYourTopics', session.value.topics.join(', ')));
  try {
    await write('POST', '/api/panels', { panels: [panel], range: '1s' });
  } catch (error) {
    const [, name, reason = ''] = /^panels\.0\.([\w.]+): (.*)$/s.exec(messageOf(error)) ?? [];
    throw name ? new FieldError(name, reason.charAt(0).toUpperCase() + reason.slice(1)) : error;
  }
}
