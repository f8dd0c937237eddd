import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Alert } from '../../../src/alerts/alert.js';
import type { ChannelNames } from '../../../src/alerts/answers.js';
import { FieldError, TextField } from '../../shared/field.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { useRead } from '../live/use-load.js';
import { pointerName } from '../readings/field-names.js';
import type { Field } from '../readings/history.js';
import { replaceRoute, route } from '../route.js';
import { may } from '../session.js';
import { confirm, Dialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { AlertDraft, ANY_MESSAGE } from './alert-draft.js';
import { alertPath, type SavedAlert } from './alert.js';
import { ConditionFields, useFields } from './condition-fields.js';
import { LookBackView } from './look-back.js';
import { saveNamed } from './save-named.js';
import { t } from './texts.js';

interface AlertDialogProps {
  /** Absent for a new alert. */
  saved?: SavedAlert;
  /** The chart that it was opened from. */
  from?: Field;
}

const MAX_SUGGESTED_NAME_LENGTH = 60;

export function confirmDeletion(name: string): void {
  async function run(): Promise<void> {
    await write('DELETE', alertPath(name));
    if (route.value.params.has('alert')) replaceRoute('#/alerts');
    feed.announceOutdated();
  }
  confirm(t('deleteNamed', name), t('deleteAlertHelp'), { label: t('delete'), run });
}

/** Edits an alert, above when it would have fired. */
export function AlertDialog({ saved, from }: AlertDialogProps): VNode {
  const draft = useMemo(() => new AlertDraft(saved ?? startOf(from)), []);
  const name = useSignal(saved?.name ?? '');
  const fields = useFields(draft, Boolean(saved ?? from));
  const field = fields.find((each) => each.field === draft.field.value);
  const isNumeric = field ? field.kind !== 'state' : typeof saved?.equals === 'number';
  const suggestedName = suggestName(draft);

  async function save(): Promise<void> {
    const alert = draft.toAlert(isNumeric);
    const chosen = saved?.name ?? (name.value.trim() || suggestedName);
    await saveNamed(alertPath(chosen), alert, saved);
    toast(t('alertSaved', chosen));
  }

  return (
    <Dialog title={t(saved ? 'editAlert' : 'addAlert')} action={{ label: t('save'), run: save }}>
      <ConditionFields draft={draft} fields={fields} field={field} />
      <LookBackView alert={soundAlert(draft, isNumeric)} unit={field?.unit} />
      <ChannelChoice draft={draft} />
      <TextField
        name="name"
        label={t('name')}
        value={name}
        placeholder={suggestedName}
        readOnly={saved !== undefined}
      />
    </Dialog>
  );
}

function ChannelChoice({ draft: { notify } }: { draft: AlertDraft }): VNode {
  const { result, problem } = useRead<ChannelNames>('/api/alerting/channels');
  const toggle = (name: string, isOn: boolean): void => {
    notify.value = [...notify.value.filter((each) => each !== name), ...(isOn ? [name] : [])];
  };
  const none = result?.channels.length
    ? 'noChannelChosen'
    : may('administer')
      ? 'noChannelsAdd'
      : 'noChannelsAsk';
  return (
    <fieldset class="alert-channels">
      <legend>{t('notify')}</legend>
      {result?.channels.map(({ name, isFailing }) => (
        <label class="check" key={name}>
          <input
            type="checkbox"
            name="notify"
            checked={notify.value.includes(name)}
            onChange={({ currentTarget }) => toggle(name, currentTarget.checked)}
          />
          {name}
          {isFailing && <span class="badge alert-firing">{t('failing')}</span>}
        </label>
      ))}
      <p class="hint">{problem || (result && notify.value.length === 0 && t(none))}</p>
    </fieldset>
  );
}

function startOf(chart: Field | undefined): Partial<Alert> {
  if (!chart) return {};
  const { topic, field, kind, value } = chart;
  return { topic, field, ...(kind === 'state' && { equals: value }) };
}

function soundAlert(draft: AlertDraft, isNumeric: boolean): Alert | undefined {
  try {
    return draft.toAlert(isNumeric);
  } catch (error) {
    if (error instanceof FieldError) return undefined;
    throw error;
  }
}

function suggestName({ topic, field, condition, equals }: AlertDraft): string {
  if (topic.value.trim() === '') return '';
  const hasPointer = field.value !== ANY_MESSAGE && field.value.startsWith('/');
  const subject = `${topic.value} ${hasPointer ? pointerName(field.value) : ''}`;
  const words = [...(subject.match(/[\p{L}\p{N}]+/gu) ?? []).join(' ')];
  const name = condition.value as 'above' | 'below' | 'equals' | 'silentFor';
  const ending = name === 'equals' ? equals.value.slice(0, 20) : t(`name:${name}`);
  return `${words.slice(0, MAX_SUGGESTED_NAME_LENGTH).join('')} ${ending}`.trim();
}
