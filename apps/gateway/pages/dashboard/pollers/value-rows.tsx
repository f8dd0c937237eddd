import type { Signal } from '@preact/signals';
import type { VNode } from 'preact';
import type { Preview } from '../../../src/pollers/poller.js';
import { ChoiceField, TextField } from '../../shared/field.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { exactText } from '../wording.js';
import { t } from './texts.js';
import { controlName, draftAfter, holdsBits, ORDERS, type ValueDraft } from './value-draft.js';

const asOptions = (names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, name]));

const TABLES = {
  holding: t('holding'),
  input: t('input'),
  coil: t('coil'),
  discrete: t('discrete'),
};
const TYPES = asOptions(
  'uint16 int16 uint32 int32 uint64 int64 float32 float64 bit string'.split(' '),
);

interface RowsProps {
  drafts: Signal<ValueDraft[]>;
  readings: Preview['values'] | undefined;
}

export function ValueRows({ drafts, readings }: RowsProps): VNode {
  const add = (): unknown => (drafts.value = [...drafts.value, draftAfter(drafts.value.at(-1))]);
  const remove = (draft: ValueDraft): unknown =>
    (drafts.value = drafts.value.filter((each) => each !== draft));
  return (
    <section class="polled-values" aria-label={t('polledValues')}>
      <h3>{t('polledValues')}</h3>
      <p class="hint">{t('addressHelp')}</p>
      {drafts.value.map((draft, index) => (
        <div
          key={draft.id}
          class="polled-value"
          role="group"
          aria-label={t('valueNumber', String(index + 1))}
        >
          <ValueFields draft={draft} />
          <div class="field reading">
            <span>{t('reading')}</span>
            <output>{readingText(readings?.[draft.name.value.trim()])}</output>
          </div>
          <IconButton
            icon="trash"
            label={t('removeValue', String(index + 1))}
            onClick={() => remove(draft)}
          />
        </div>
      ))}
      <Button icon="plus" label={t('addValue')} onClick={add} />
    </section>
  );
}

function ValueFields({ draft }: { draft: ValueDraft }): VNode {
  const bind = (
    part: Parameters<typeof controlName>[1],
  ): { name: string; value: Signal<string> } => ({
    name: controlName(draft, part),
    value: draft[part],
  });
  const type = draft.type.value;
  return (
    <>
      <TextField label={t('valueName')} {...bind('name')} />
      <ChoiceField label={t('table')} options={TABLES} {...bind('table')} />
      <TextField label={t('address')} {...bind('address')} />
      {!holdsBits(draft) && (
        <>
          <ChoiceField label={t('valueType')} options={TYPES} {...bind('type')} />
          <ChoiceField
            label={t('order')}
            options={asOptions(Object.keys(ORDERS))}
            {...bind('order')}
          />
          {type === 'bit' && <TextField label={t('bitIndex')} {...bind('bit')} />}
          {type === 'string' && <TextField label={t('registerCount')} {...bind('registers')} />}
          {type !== 'bit' && type !== 'string' && (
            <TextField label={t('scale')} placeholder="1" {...bind('scale')} />
          )}
        </>
      )}
    </>
  );
}

function readingText(value: number | boolean | string | null | undefined): string {
  if (value === undefined) return '–';
  if (value === null) return t('notANumber');
  return typeof value === 'number' ? exactText(value) : String(value);
}
