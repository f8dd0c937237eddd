import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { FieldsAnswer } from '../../../src/readings/answers.js';
import { ChoiceField, TextField } from '../../shared/field.js';
import { read, withQuery } from '../api.js';
import { useLoad } from '../live/use-load.js';
import { isFilter } from '../matching.js';
import { fieldName, pointerName, valueText, withUnit } from '../readings/field-names.js';
import type { Field } from '../readings/history.js';
import { findTopics } from '../topics/find-topics.js';
import { ANY_MESSAGE, OTHER_FIELD, type AlertDraft } from './alert-draft.js';
import { t } from './texts.js';

interface ConditionProps {
  draft: AlertDraft;
  fields: readonly Field[];
  /** The chosen one, if a topic has it. */
  field: Field | undefined;
}

const MAX_FIELDS = 1000;
const DURATIONS = ['1m', '5m', '15m', '1h', '6h', '1d'];
const CONDITIONS = {
  above: t('choice:above'),
  below: t('choice:below'),
  equals: t('choice:equals'),
  silentFor: t('choice:silentFor'),
};

/** The fields that the draft's topics have, each once. It preselects one until the user has. */
export function useFields(draft: AlertDraft, isChosenAtStart: boolean): Field[] {
  const topic = draft.topic.value.trim();
  const { result: fields = [] } = useLoad(topic, async (signal) => {
    if (!isFilter(topic)) return [];
    const path = withQuery('/api/fields', { topic, limit: MAX_FIELDS });
    const all = (await read<FieldsAnswer>(path, { signal })).fields;
    const newestLast = all.toSorted((a, b) => Date.parse(a.time) - Date.parse(b.time));
    const byPointer = new Map([...all, ...newestLast].map((each) => [each.field, each]));
    return [...byPointer.values()];
  });
  const standIn = useRef(isChosenAtStart ? undefined : draft.field.peek());
  const isSilence = draft.condition.value === 'silentFor';
  const likeliest = isSilence ? ANY_MESSAGE : (fields[0]?.field ?? '');
  useLayoutEffect(() => {
    const chosen = draft.field.peek();
    if (chosen === standIn.current || (chosen === ANY_MESSAGE && !isSilence))
      draft.field.value = standIn.current = likeliest;
  }, [likeliest]);
  return fields;
}

export function ConditionFields({ draft, fields, field }: ConditionProps): VNode {
  const { topic, condition } = draft;
  const hadTopic = useRef(topic.peek() !== '').current;
  const { result: topics } = useLoad(topic.value, (signal) => findTopics(topic.value, signal));
  const isSilence = condition.value === 'silentFor';
  const chosen = draft.field.value;
  const options = {
    ...(isSilence && { [ANY_MESSAGE]: t('anyMessage') }),
    ...(chosen !== ANY_MESSAGE && chosen !== OTHER_FIELD && { [chosen]: pointerName(chosen) }),
    ...Object.fromEntries(fields.map((each) => [each.field, fieldName(each)])),
    [OTHER_FIELD]: t('otherField'),
  };
  return (
    <>
      <TextField
        name="topic"
        label={t('topics')}
        hint={t('alertTopicHelp')}
        value={topic}
        suggestions={topics ?? []}
        autofocus={!hadTopic}
      />
      <div class="alert-columns">
        <ChoiceField
          name="field"
          label={t('field')}
          hint={field && t('latestIs', withUnit(valueText(field.value), field.unit))}
          value={draft.field}
          options={options}
        />
        <ChoiceField
          name="condition"
          label={t('firesWhen')}
          value={condition}
          options={CONDITIONS}
        />
      </div>
      {chosen === OTHER_FIELD && (
        <TextField
          name="otherField"
          label={t('fieldPointer')}
          hint={t('fieldPointerHelp')}
          value={draft.otherField}
        />
      )}
      <div class="alert-columns">
        <Limits draft={draft} unit={field?.unit} autofocus={hadTopic} />
      </div>
    </>
  );
}

function Limits(props: { draft: AlertDraft; unit?: string | null; autofocus: boolean }): VNode {
  const { draft, unit, autofocus } = props;
  const name = draft.condition.value;
  const inUnit = (label: string): string => (unit ? `${label} (${unit})` : label);
  const isSilence = name === 'silentFor';
  const isThreshold = name === 'above' || name === 'below';
  const main = isSilence
    ? {
        label: t('duration'),
        value: draft.silentFor,
        hint: t('durationHelp'),
        suggestions: DURATIONS,
      }
    : {
        label: inUnit(t(isThreshold ? 'limit' : 'value')),
        value: isThreshold ? draft.limit : draft.equals,
      };
  // Silence has a duration of its own. A second is shown only if the alert has one.
  const hadHeldFor = useRef(draft.heldFor.peek() !== '');
  hadHeldFor.current ||= draft.heldFor.value !== '';
  return (
    <>
      <TextField name={name} {...main} autofocus={autofocus} />
      {(!isSilence || hadHeldFor.current) && (
        <TextField
          name="for"
          label={t(isSilence ? 'furtherWait' : 'forAtLeast')}
          hint={t('durationHelp')}
          placeholder={t('atOnce')}
          value={draft.heldFor}
          suggestions={DURATIONS}
        />
      )}
      {isThreshold && (
        <TextField
          name="clearAt"
          label={inUnit(t('resolvesAt'))}
          hint={t('resolvesAtHelp')}
          placeholder={draft.limit.value}
          value={draft.clearAt}
        />
      )}
    </>
  );
}
