import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { PreviewedMessage } from '../../../src/readings/answers.js';
import { FormError, VERBATIM } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { byName } from '../matching.js';
import { pointerName } from '../readings/field-names.js';
import { findRows, SearchBox } from '../widgets/search.js';
import type { FieldDraft, RuleDraft } from './rule-draft.js';

type Reading = Pick<
  PreviewedMessage['readings'][number],
  'field' | 'value' | 'kind' | 'unit' | 'label'
>;

interface FieldRulesProps {
  draft: RuleDraft;
  messages: PreviewedMessage[];
  /** Readings that were imported, or have outlived their messages, are in no preview. */
  stored: readonly Reading[];
}

const MAX_ROWS = 30;
const MAX_WITHOUT_SEARCH = 8;
const KINDS = {
  '': t('automatic'),
  number: t('kindNumber'),
  counter: t('kindCounter'),
  state: t('kindState'),
  ignore: t('kindIgnore'),
};

/** A row for each field that the rule names, or that the latest messages have. */
export function FieldRules({ draft, messages, stored }: FieldRulesProps): VNode {
  const query = useSignal('');
  const seen = new Map<string, Reading | undefined>();
  for (const { readings, problems } of messages) {
    for (const { field } of problems) if (field !== undefined) seen.set(field, seen.get(field));
    for (const reading of readings) seen.set(reading.field, reading);
  }
  if (messages.length === 0) for (const reading of stored) seen.set(reading.field, reading);
  const pointers = [...new Set([...draft.pointers, ...seen.keys()])].sort(byName);
  const textOf = (pointer: string): string => `${pointer} ${pointerName(pointer)}`;
  const { shown, count } = findRows(pointers, query.value, textOf, MAX_ROWS);
  // A field that the latest messages lack can be named by its pointer.
  const typed = query.value.trim();
  if (shown.length === 0 && typed.startsWith('/')) shown.push(typed);
  return (
    <section class="field-rules" aria-label={t('fields')}>
      <header>
        <h3>{t('fields')}</h3>
        {(pointers.length > MAX_WITHOUT_SEARCH || typed !== '') && (
          <>
            <span class="hint">{count}</span>
            <SearchBox label={t('findField')} query={query} />
          </>
        )}
      </header>
      {shown.map((pointer) => (
        <FieldRow key={pointer} draft={draft} pointer={pointer} seen={seen.get(pointer)} />
      ))}
      <p class="hint">{t(pointers.length > 0 ? 'fieldRulesHelp' : 'noFieldsYet')}</p>
    </section>
  );
}

function FieldRow(props: { draft: RuleDraft; pointer: string; seen: Reading | undefined }): VNode {
  const { draft, pointer, seen } = props;
  const own = draft.field(pointer);
  const error = useContext(FormError);
  const isWrong = (name: string): boolean => error?.field === `${name} ${pointer}`;
  const control = (name: keyof FieldDraft): object => ({
    name: `${name} ${pointer}`,
    value: own[name],
    'aria-invalid': isWrong(name),
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
      draft.editField(pointer, { [name]: currentTarget.value }),
  });
  const input = (name: keyof FieldDraft, placeholder: string | null | undefined): VNode => (
    <label>
      <span>{t(name)}</span>
      <input {...VERBATIM} {...control(name)} placeholder={placeholder ?? ''} />
    </label>
  );
  return (
    <div
      role="group"
      aria-label={pointerName(pointer)}
      class={own.kind === 'ignore' ? 'ignored' : ''}
    >
      <b title={pointer}>{pointerName(pointer)}</b>
      {input('label', seen?.label)}
      {input('unit', seen?.unit)}
      <label>
        <span>{t('kind')}</span>
        <select {...control('kind')} aria-label={t('kind')}>
          {Object.entries(KINDS).map(([value, name]) => (
            <option value={value}>{name}</option>
          ))}
        </select>
      </label>
      {input('scale', '1')}
      {input('offset', '0')}
      {(isWrong('scale') || isWrong('offset')) && (
        <p class="refusal" role="alert">
          {error?.message}
        </p>
      )}
    </div>
  );
}
