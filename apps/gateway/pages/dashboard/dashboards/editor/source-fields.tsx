// The controls that choose topics and their fields, with what the gateway knows of both.
import type { Signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { MAX_TABLE_COLUMNS } from '../../../../src/dashboards/limits.js';
import type { FieldJson, FieldsAnswer } from '../../../../src/readings/answers.js';
import { ChoiceField, TextField } from '../../../shared/field.js';
import { read, withQuery } from '../../api.js';
import { useLoad } from '../../live/use-load.js';
import { isFilter } from '../../matching.js';
import { fieldName, pointerName } from '../../readings/field-names.js';
import { findTopics } from '../../topics/find-topics.js';
import { t } from '../text.js';

const MAX_FIELDS = 1000;

interface TopicProps {
  name: string;
  label?: string;
  hint?: string;
  value: Signal<string>;
}

export function TopicField({ name, label = t('topic'), hint, value }: TopicProps): VNode {
  const { result = [] } = useLoad(value.value, (signal) => findTopics(value.value, signal));
  return <TextField {...{ name, label, hint, value }} suggestions={result} />;
}

/** One of each name. Absent while those of this filter are being loaded. */
function useFields(typed: string): FieldJson[] | undefined {
  const topic = typed.trim();
  const { result, isCurrent } = useLoad(topic, async (signal) => {
    if (!isFilter(topic)) return [];
    const path = withQuery('/api/fields', { topic, limit: MAX_FIELDS });
    const { fields } = await read<FieldsAnswer>(path, { signal });
    return [...new Map(fields.map((each) => [each.field, each])).values()];
  });
  return isCurrent ? result : undefined;
}

interface FieldProps {
  name: string;
  topic: string;
  value: Signal<string>;
  /** Of a topic that has just been typed, the first such field is chosen. */
  prefers: FieldJson['kind'];
}

/** A list of the topic's fields. For a device that has not reported yet, a pointer is typed. */
export function FieldChoice({ name, topic, value, prefers }: FieldProps): VNode {
  const fields = useFields(topic);
  const opened = useRef(topic);
  useLayoutEffect(() => {
    if (topic === opened.current || fields?.some(({ field }) => field === value.value)) return;
    const best = fields?.find(({ kind }) => kind === prefers) ?? fields?.[0];
    if (best) value.value = best.field;
  }, [fields]);
  const label = t('panelField');
  if (fields?.length === 0)
    return <TextField {...{ name, label, value }} placeholder="/temperature" />;
  const named = (fields ?? []).map((each) => [each.field, nameWithUnit(each)] as const);
  const options = { [value.value]: pointerName(value.value), ...Object.fromEntries(named) };
  return <ChoiceField {...{ name, label, value, options }} />;
}

export function ColumnChoice({ topic, value }: { topic: string; value: Signal<string[]> }): VNode {
  const chosen = value.value;
  const options = new Map((useFields(topic) ?? []).map((each) => [each.field, nameWithUnit(each)]));
  for (const field of chosen) if (!options.has(field)) options.set(field, pointerName(field));
  const toggle = (field: string): unknown =>
    (value.value = chosen.includes(field)
      ? chosen.filter((each) => each !== field)
      : [...chosen, field]);
  return (
    <fieldset class="panel-columns">
      <legend>{t('columns')}</legend>
      <div>
        {[...options].map(([field, label]) => (
          <label key={field} class="check">
            <input
              type="checkbox"
              checked={chosen.includes(field)}
              disabled={!chosen.includes(field) && chosen.length >= MAX_TABLE_COLUMNS}
              onChange={() => toggle(field)}
            />
            {label}
          </label>
        ))}
      </div>
      <p class="hint">{t('columnsHelp', String(MAX_TABLE_COLUMNS))}</p>
    </fieldset>
  );
}

function nameWithUnit(of: FieldJson): string {
  return of.unit ? `${fieldName(of)} (${of.unit})` : fieldName(of);
}
