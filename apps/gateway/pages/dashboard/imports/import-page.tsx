import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { ChoiceField, FieldError, FormError, TextField } from '../../shared/field.js';
import { localZone } from '../readings/range.js';
import { Button } from '../widgets/buttons.js';
import { PageHead, Problem } from '../widgets/sections.js';
import { percentText } from '../wording.js';
import { choices, file, isRunning, startImport, state } from './import-job.js';
import { Report } from './report.js';
import { t } from './texts.js';

const ZONES = [...new Set([localZone, 'UTC', ...Intl.supportedValuesOf('timeZone')])];
const ENCODINGS = ['windows-1252', 'windows-1250', 'iso-8859-15', 'macintosh', 'utf-16le'];
const AUTOMATIC = t('automatic');

/** Takes a file, tries it on request, and shows what came of it. */
export function ImportPage(): VNode {
  const now = state.value;
  const error = now.phase === 'failed' ? now.error : undefined;
  return (
    <div class="page import">
      <PageHead title={t('import')} subtitle={t('importHelp')} />
      <ImportForm refusal={error instanceof FieldError ? error : undefined} />
      <Problem text={error instanceof FieldError ? '' : (error?.message ?? '')} />
      {'cancel' in now && (
        <div class="notice sending">
          <span>{t(now.phase === 'sending' ? 'sending' : 'readingFile', now.name)}</span>
          <progress value={now.share} aria-label={t('import')} />
          <b>{percentText(Math.floor(100 * now.share) / 100)}</b>
          <Button label={t('cancel')} onClick={now.cancel} />
        </div>
      )}
      {now.phase === 'done' && <Report of={now.report} />}
    </div>
  );
}

function ImportForm({ refusal }: { refusal: FieldError | undefined }): VNode {
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => {
    const control = form.current?.querySelector<HTMLElement>(`[name="${refusal?.field}"]`);
    control?.closest('details')?.toggleAttribute('open', true);
    control?.focus();
  }, [refusal]);
  // What is shown below no longer belongs to what the form says.
  const forget = (): unknown => isRunning() || (state.value = { phase: 'idle' });
  const submit = (event: Event): void => {
    event.preventDefault();
    void startImport(false);
  };
  const { topic, zone } = choices;
  return (
    <form ref={form} class="card" onSubmit={submit} onInput={forget}>
      <FormError.Provider value={refusal}>
        <div class="choices">
          <FileField refusal={refusal?.field === 'file' ? refusal.message : undefined} />
          <TextField name="topic" label={t('topic')} hint={t('importTopicHelp')} value={topic} />
          <TextField
            name="zone"
            label={t('zone')}
            hint={t('zoneHelp')}
            value={zone}
            suggestions={ZONES}
          />
        </div>
        <MoreChoices />
      </FormError.Provider>
      <div class="actions">
        <Button label={t('check')} isDisabled={isRunning()} onClick={() => startImport(true)} />
        <button class="primary" aria-disabled={isRunning()}>
          {t('import')}
        </button>
      </div>
    </form>
  );
}

function FileField({ refusal }: { refusal: string | undefined }): VNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  // Back from another screen, the control is new and the file is still chosen.
  useLayoutEffect(() => {
    const list = new DataTransfer();
    if (file.value) list.items.add(file.value);
    if (input.current) input.current.files = list.files;
  }, []);
  return (
    <div class="field">
      <label for={id}>{t('file')}</label>
      <input
        ref={input}
        id={id}
        name="file"
        type="file"
        aria-invalid={refusal !== undefined}
        aria-describedby={`${id}-notes`}
        onChange={({ currentTarget }) => (file.value = currentTarget.files?.[0])}
      />
      <div id={`${id}-notes`}>
        {refusal && (
          <p class="refusal" role="alert">
            {refusal}
          </p>
        )}
        <p class="hint">{t('fileHelp')}</p>
      </div>
    </div>
  );
}

function MoreChoices(): VNode {
  const { dateOrder, decimal, timeColumn, splitBy, encoding } = choices;
  const more = [dateOrder, decimal, timeColumn, splitBy, encoding];
  const startsOpen = useRef(more.some((choice) => choice.peek() !== '')).current;
  return (
    <details open={startsOpen}>
      <summary>{t('moreChoices')}</summary>
      <div class="choices">
        <ChoiceField
          name="dateOrder"
          label={t('dateOrder')}
          value={dateOrder}
          options={{ '': AUTOMATIC, dmy: t('dmy'), mdy: t('mdy') }}
        />
        <ChoiceField
          name="decimal"
          label={t('decimal')}
          value={decimal}
          options={{ '': AUTOMATIC, point: t('point'), comma: t('comma') }}
        />
        <TextField
          name="timeColumn"
          label={t('timeColumn')}
          value={timeColumn}
          placeholder={AUTOMATIC}
        />
        <TextField
          name="splitBy"
          label={t('splitColumns')}
          hint={t('splitColumnsHelp')}
          value={splitBy}
          placeholder={AUTOMATIC}
        />
        <TextField
          name="encoding"
          label={t('encoding')}
          value={encoding}
          placeholder="utf-8"
          suggestions={ENCODINGS}
        />
      </div>
    </details>
  );
}
