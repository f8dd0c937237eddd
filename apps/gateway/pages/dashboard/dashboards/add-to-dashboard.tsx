import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { Panel, PanelType } from '../../../src/dashboards/dashboard.js';
import { MAX_LINES } from '../../../src/dashboards/limits.js';
import { ChoiceField, FieldError, TextField } from '../../shared/field.js';
import { messageOf } from '../../shared/request.js';
import { read } from '../api.js';
import { byName } from '../matching.js';
import { fieldName } from '../readings/field-names.js';
import type { Field } from '../readings/history.js';
import type { Range } from '../readings/range.js';
import { may } from '../session.js';
import { isSame } from '../three-way.js';
import { Button } from '../widgets/buttons.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { placed } from './board/layout.js';
import { changeDraft, drafts } from './editor/drafts.js';
import { titleOf } from './panels/wording.js';
import {
  createDashboard,
  dashboardLink,
  dashboardPath,
  saveDashboard,
  shownName,
  type Saved,
} from './saved.js';
import { t } from './text.js';

interface AddProps {
  of: Field;
  range: Range;
}

const NEW = '';
const TYPES: Record<Field['kind'], [PanelType, ...PanelType[]]> = {
  number: ['lines', 'value', 'gauge', 'bars'],
  counter: ['bars', 'lines', 'value'],
  state: ['timeline', 'value'],
};

// Several fields usually go to the same one, in a row.
let lastChosen: string | undefined;

export function AddToDashboard(props: AddProps): VNode | null {
  if (!may('operate')) return null;
  function open(): void {
    read<{ dashboards: Saved[] }>('/api/dashboards').then(
      ({ dashboards }) => openDialog(<AddDialog {...props} dashboards={dashboards} />),
      (error) => toast(messageOf(error)),
    );
  }
  return <Button icon="dashboards" label={t('addToDashboard')} onClick={open} />;
}

function AddDialog({ of, range, dashboards }: AddProps & { dashboards: Saved[] }): VNode {
  const sorted = dashboards.toSorted((a, b) => byName(shownName(a), shownName(b)));
  const first = sorted.find(({ name }) => name === lastChosen) ?? sorted[0];
  // The slash keeps a name such as 2024 from moving to the front of the options.
  const chosen = useSignal(first ? `/${first.name}` : NEW);
  const name = useSignal('');
  const way = useSignal<string>(TYPES[of.kind][0]);
  const target = sorted.find((each) => `/${each.name}` === chosen.value);
  const panels = (target && (drafts.value.get(target.name)?.edited ?? target).panels) ?? [];
  const joinable = new Map(
    [...panels.entries()]
      .filter(([, panel]) => panel.type === (of.kind === 'state' ? 'timeline' : 'lines'))
      .filter(([, panel]) => 'series' in panel && panel.series.length < MAX_LINES)
      .map(([index, panel]) => [`panel ${index}`, panel]),
  );

  function addTo(current: Panel[]): Panel[] {
    const joined = joinable.get(way.value);
    if (!joined) return placed([...current, newPanel(way.value as PanelType, of)]);
    const index = current.findIndex((panel) => isSame(panel, joined));
    if (index < 0 || !('series' in joined)) throw new FieldError('way', t('panelHasChanged'));
    const series = [...joined.series, { topic: of.topic, field: of.field }];
    return current.with(index, { ...joined, series });
  }

  async function save(): Promise<Saved> {
    const preset = typeof range === 'string' ? range : undefined;
    if (!target) return createDashboard(name.value, { range: preset, panels: addTo([]) });
    // Saving past a draft of one's own would later look like another editor's work.
    const draft = drafts.value.get(target.name);
    if (draft) return changeDraft(draft, { panels: addTo(draft.edited.panels) });
    const current = await read<Saved>(dashboardPath(target.name));
    return saveDashboard({ ...current, panels: addTo(current.panels) });
  }

  async function run(): Promise<void> {
    const saved = await save();
    lastChosen = saved.name;
    openDialog(<Added of={of} to={saved} />);
  }

  const places = Object.fromEntries([
    ...sorted.map((each) => [`/${each.name}`, shownName(each)]),
    [NEW, t('aNewDashboard')],
  ]) as Record<string, string>;
  const ways = Object.fromEntries([
    ...TYPES[of.kind].map((type) => [type, t('asNewPanel', t(`${type}Panel`))]),
    ...[...joinable].map(([key, panel]) => [key, t('intoPanel', titleOf(panel, undefined))]),
  ]) as Record<string, string>;
  const resetWay = (): unknown => way.value.startsWith('panel ') && (way.value = TYPES[of.kind][0]);
  return (
    <Dialog title={t('addToDashboard')} action={{ label: t('add'), run }}>
      <p class="quiet">
        {fieldName(of)} · <code>{of.topic}</code>
      </p>
      {first && (
        <ChoiceField
          name="dashboard"
          label={t('dashboard')}
          options={places}
          value={chosen}
          onEdit={resetWay}
          autofocus
        />
      )}
      {!target && (
        <TextField name="name" label={t('newDashboardName')} value={name} autofocus={!first} />
      )}
      <ChoiceField name="way" label={t('showAs')} options={ways} value={way} />
    </Dialog>
  );
}

function Added({ of, to }: { of: Field; to: Saved }): VNode {
  return (
    <Dialog title={t('addToDashboard')}>
      <p>
        {t(drafts.value.has(to.name) ? 'addedToDraft' : 'addedTo', fieldName(of), shownName(to))}
      </p>
      <p>
        <a href={dashboardLink(to.name)}>{t('openDashboard')}</a>
      </p>
    </Dialog>
  );
}

function newPanel(type: PanelType, { topic, field, value, unit }: Field): Panel {
  if (type === 'lines' || type === 'timeline') return { type, series: [{ topic, field }] };
  if (type !== 'gauge') return { type: type === 'bars' ? type : 'value', topic, field };
  const max = unit === '%' ? 100 : 10 ** Math.ceil(Math.log10(Math.abs(Number(value)) * 1.2 || 1));
  return { type, topic, field, min: Number(value) < 0 ? -max : 0, max };
}
