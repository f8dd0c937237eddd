// What is typed into the panel's dialog. All kinds share it, so changing the kind loses nothing.
import { signal, type Signal } from '@preact/signals';
import type { Line, Panel, PanelType } from '../../../../src/dashboards/dashboard.js';
import { FieldError } from '../../../shared/field.js';
import { isFilter } from '../../matching.js';
import { parseTypedNumber } from '../../rules/typed-number.js';
import { DECIMAL_SIGN } from '../../wording.js';
import { t } from '../text.js';

const TEXTS = [
  ...['type', 'title', 'decimals', 'staleAfter', 'per', 'min', 'max', 'label'],
  ...['payload', 'on', 'off', 'stateOn', 'stateTopic', 'stateField'],
  ...['x', 'y', 'width', 'height'],
] as const;

export interface SourceForm extends Record<'topic' | 'field' | 'label' | 'axis', Signal<string>> {
  key: number;
}

export interface PanelForm extends Record<(typeof TEXTS)[number], Signal<string>> {
  /** A kind with one topic uses the first. */
  sources: Signal<[SourceForm, ...SourceForm[]]>;
  columns: Signal<string[]>;
  retain: Signal<boolean>;
  confirm: Signal<boolean>;
}

/** Every member of every kind. */
type AnyPanel = { [Name in Names<Panel>]?: Member<Panel, Name> };
type Names<Union> = Union extends unknown ? keyof Union : never;
type Member<Union, Name> = Union extends unknown ? Union[Name & keyof Union] : never;

let lastKey = 0;

export function sourceForm({
  topic = '',
  field = '',
  label = '',
  axis,
}: Partial<Line> = {}): SourceForm {
  const texts = { topic: signal(topic), field: signal(field), label: signal(label) };
  return { key: ++lastKey, ...texts, axis: signal<string>(axis ?? '') };
}

export function toForm(panel: AnyPanel): PanelForm {
  const { state, x, y, topic, field, series = [{ topic, field }] } = panel;
  const given: Record<string, unknown> = {
    ...{ min: 0, max: 100, on: 'ON', off: 'OFF', ...panel },
    ...{ stateTopic: state?.topic, stateField: state?.field, stateOn: state?.on },
    // People count from 1.
    ...{ x: x === undefined ? x : x + 1, y: y === undefined ? y : y + 1 },
  };
  const toText = (value: unknown): string =>
    typeof value === 'number' ? String(value).replace('.', DECIMAL_SIGN) : String(value ?? '');
  const [first, ...others] = series;
  return {
    ...(Object.fromEntries(TEXTS.map((name) => [name, signal(toText(given[name]))])) as Record<
      (typeof TEXTS)[number],
      Signal<string>
    >),
    sources: signal([sourceForm(first), ...others.map(sourceForm)]),
    columns: signal(panel.fields ?? []),
    retain: signal(panel.retain ?? false),
    confirm: signal(panel.confirm ?? false),
  };
}

/** Throws a `FieldError` for what cannot even be sent. The gateway judges the rest. */
export function toPanel(form: PanelForm): Panel {
  const text = (name: (typeof TEXTS)[number]): string | undefined =>
    form[name].value.trim() || undefined;
  const number = (name: (typeof TEXTS)[number], offset = 0): number | undefined =>
    text(name) === undefined ? undefined : numberIn(name, form[name].value) + offset;
  const type = form.type.value as PanelType;
  const [first] = form.sources.value;
  const place = {
    x: number('x', -1),
    y: number('y', -1),
    width: number('width'),
    height: number('height'),
  };
  const common = { title: text('title'), ...place };
  if (type === 'alerts') return { type, ...common, topic: first.topic.value.trim() || undefined };

  const staleAfter = text('staleAfter')?.replace(',', '.');
  const reading = { ...common, staleAfter, decimals: number('decimals') };
  if (type === 'lines' || type === 'timeline') {
    const series = form.sources.value.map((source, index) => ({
      topic: topicIn(`series.${index}.topic`, source.topic.value),
      field: source.field.value,
      label: source.label.value.trim() || undefined,
      axis: type === 'lines' ? ((source.axis.value || undefined) as Line['axis']) : undefined,
    }));
    return type === 'lines'
      ? { type, ...reading, series }
      : { type, ...common, staleAfter, series };
  }

  const topic = topicIn('topic', first.topic.value);
  const ofField = { ...reading, topic, field: first.field.value };
  const flags = {
    retain: form.retain.value || undefined,
    confirm: form.confirm.value || undefined,
  };
  switch (type) {
    case 'value':
      return { type, ...ofField };
    case 'bars':
      return { type, ...ofField, per: text('per') as 'day' | 'month' | undefined };
    case 'gauge':
      return {
        type,
        ...ofField,
        min: numberIn('min', form.min.value),
        max: numberIn('max', form.max.value),
      };
    case 'table':
      return { type, ...reading, topic, fields: form.columns.value };
    case 'button':
      return {
        type,
        ...common,
        topic,
        ...flags,
        label: text('label'),
        payload: form.payload.value,
      };
    case 'switch': {
      const reported = text('stateTopic') && topicIn('state.topic', form.stateTopic.value);
      const state = reported
        ? { topic: reported, field: form.stateField.value, on: text('stateOn') }
        : undefined;
      return {
        type,
        ...common,
        staleAfter,
        topic,
        ...flags,
        on: form.on.value,
        off: form.off.value,
        state,
      };
    }
  }
}

function numberIn(name: string, typed: string): number {
  const value = parseTypedNumber(typed, DECIMAL_SIGN);
  if (value === undefined) throw new FieldError(name, t('numberExpected'));
  return value;
}

function topicIn(name: string, typed: string): string {
  const topic = typed.trim();
  if (topic === '') throw new FieldError(name, t('topicMissing'));
  if (!isFilter(topic)) throw new FieldError(name, t('invalidFilter', topic));
  return topic;
}
