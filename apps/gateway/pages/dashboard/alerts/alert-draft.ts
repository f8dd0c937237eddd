import { signal, type Signal } from '@preact/signals';
import type { Alert } from '../../../src/alerts/alert.js';
import { parseDuration } from '../../../src/duration.js';
import { FieldError } from '../../shared/field.js';
import { isFilter } from '../matching.js';
import { parseTypedNumber } from '../rules/typed-number.js';
import { DECIMAL_SIGN } from '../wording.js';
import { t } from './texts.js';

/** Choices of `field` that are no pointers. */
export const [ANY_MESSAGE, OTHER_FIELD] = ['any', 'other'];
const CONDITIONS = ['above', 'below', 'equals', 'silentFor'] as const;

type ConditionName = (typeof CONDITIONS)[number];

/** An alert as it is being typed. */
export class AlertDraft {
  readonly topic: Signal<string>;
  readonly field: Signal<string>;
  readonly otherField = signal('');
  readonly condition: Signal<string>;
  /** Above and below share theirs, so that a change of mind keeps the number. */
  readonly limit: Signal<string>;
  readonly equals: Signal<string>;
  readonly silentFor: Signal<string>;
  readonly heldFor: Signal<string>;
  readonly clearAt: Signal<string>;
  readonly notify: Signal<string[]>;

  constructor(start: Partial<Alert>) {
    const condition = CONDITIONS.find((name) => start[name] !== undefined) ?? 'above';
    this.topic = signal(start.topic ?? '');
    this.field = signal(start.field ?? (condition === 'silentFor' ? ANY_MESSAGE : ''));
    this.condition = signal(condition);
    this.limit = signal(toTyped(start.above ?? start.below));
    this.equals = signal(toTyped(start.equals));
    this.silentFor = signal(start.silentFor ?? '1h');
    this.heldFor = signal(start.for ?? '');
    this.clearAt = signal(toTyped(start.clearAt));
    this.notify = signal(start.notify ?? []);
  }

  /** Throws a `FieldError`. `isNumeric` says that the field holds numbers, and not states. */
  toAlert(isNumeric: boolean): Alert {
    const topic = this.topic.value.trim();
    if (!isFilter(topic))
      throw new FieldError('topic', topic ? t('invalidFilter', topic) : t('topicMissing'));
    const heldFor = this.heldFor.value.trim();
    return {
      topic,
      field: this.#toField(),
      ...this.#toCondition(isNumeric),
      for: heldFor ? toDuration('for', heldFor) : undefined,
      notify: this.notify.value,
    };
  }

  #toField(): string | undefined {
    if (this.field.value === ANY_MESSAGE) return undefined;
    if (this.field.value !== OTHER_FIELD) return this.field.value;
    const typed = this.otherField.value.trim();
    return typed === '' || typed.startsWith('/') ? typed : `/${typed}`;
  }

  #toCondition(isNumeric: boolean): Partial<Alert> {
    const name = this.condition.value as ConditionName;
    if (name === 'silentFor') return { silentFor: toDuration(name, this.silentFor.value) };
    if (name === 'equals') {
      const text = this.equals.value.trim();
      if (text === '') throw new FieldError(name, t('stateMissing'));
      return { equals: isNumeric ? toNumber(name, text) : text };
    }
    const limit = toNumber(name, this.limit.value);
    if (this.clearAt.value.trim() === '') return { [name]: limit };
    const clearAt = toNumber('clearAt', this.clearAt.value);
    if (name === 'above' ? clearAt > limit : clearAt < limit)
      throw new FieldError('clearAt', t(`clearAt:${name}`, toTyped(limit)));
    return { [name]: limit, clearAt };
  }
}

function toTyped(value: number | string | boolean | undefined): string {
  return typeof value === 'number' ? `${value}`.replace('.', DECIMAL_SIGN) : `${value ?? ''}`;
}

function toNumber(control: string, typed: string): number {
  const value = parseTypedNumber(typed, DECIMAL_SIGN);
  if (value === undefined) throw new FieldError(control, t('numberMissing'));
  return value;
}

function toDuration(control: string, typed: string): string {
  // `1,500s` is as unclear as that number is.
  const [, count = '', unit = ''] = /^([\d.,]*)(.*)$/s.exec(typed.trim()) ?? [];
  const duration = `${parseTypedNumber(count, DECIMAL_SIGN)}${unit}`;
  if (parseDuration(duration) === undefined) throw new FieldError(control, t('durationMissing'));
  return duration;
}
