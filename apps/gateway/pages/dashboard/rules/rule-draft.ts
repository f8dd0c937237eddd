import { signal, type Signal } from '@preact/signals';
import { ARRIVAL } from '../../../src/decoding/settings.js';
import { parseDuration } from '../../../src/duration.js';
import { FieldError, linesOf } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { isFilter } from '../matching.js';
import { DECIMAL_SIGN } from '../wording.js';
import type { FieldRule, Rule } from './rule.js';
import { parseTypedNumber } from './typed-number.js';

export type FieldDraft = Record<'label' | 'unit' | 'kind' | 'scale' | 'offset', string>;

const TEXTS = ['topic', 'format', 'timeField', 'zone', 'maxHold', 'script', 'splitBy'] as const;

/** A rule as the texts of its form. */
export class RuleDraft {
  readonly texts: Record<(typeof TEXTS)[number], Signal<string>>;
  readonly #fields: Signal<ReadonlyMap<string, FieldDraft>>;

  constructor(rule: Rule) {
    const values = { format: 'auto', ...rule, splitBy: rule.splitBy?.join('\n') };
    const entries = TEXTS.map((name) => [name, signal(values[name] ?? '')]);
    this.texts = Object.fromEntries(entries) as typeof this.texts;
    const fields = Object.entries(rule.fields ?? {});
    this.#fields = signal(new Map(fields.map(([pointer, own]) => [pointer, toDraft(own)])));
  }

  /** Of the fields that the rule says something about. */
  get pointers(): string[] {
    return [...this.#fields.value.keys()];
  }

  field(pointer: string): FieldDraft {
    return this.#fields.value.get(pointer) ?? toDraft({});
  }

  editField(pointer: string, change: Partial<FieldDraft>): void {
    this.#fields.value = new Map(this.#fields.value).set(pointer, {
      ...this.field(pointer),
      ...change,
    });
  }

  /** Throws a `FieldError` for what cannot be meant. */
  toRule(): Rule {
    const { topic, format, timeField, zone, maxHold, script, splitBy } = this.texts;
    const filter = topic.value.trim();
    if (filter === '') throw new FieldError('topic', t('topicMissing'));
    if (!isFilter(filter)) throw new FieldError('topic', t('invalidFilter', filter));
    const [zoneName, hold] = [zone.value.trim(), maxHold.value.trim()];
    if (zoneName && !isZone(zoneName)) throw new FieldError('zone', t('invalidZone'));
    if (hold && !parseDuration(hold)) throw new FieldError('maxHold', t('invalidDuration'));
    const time = timeField.value.trim();
    const splits = splitBy.value
      .split('\n')
      .flatMap((line) => linesOf(line.replaceAll(/[,;] /g, '\n')));
    const fields = [...this.#fields.value]
      .map(([pointer, draft]) => [pointer, toFieldRule(pointer, draft)] as const)
      .filter(([, own]) => Object.values(own).some((value) => value !== undefined));
    return {
      topic: filter,
      format: format.value === 'auto' ? undefined : (format.value as Rule['format']),
      timeField: time === '' || time === ARRIVAL ? time || undefined : toPointer(time),
      zone: zoneName || undefined,
      maxHold: hold || undefined,
      splitBy: splits.length > 0 ? splits.map(toPointer) : undefined,
      script: script.value.trim() ? script.value : undefined,
      fields: fields.length > 0 ? Object.fromEntries(fields) : undefined,
    };
  }
}

function isZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

/** People leave out the first slash. */
function toPointer(text: string): string {
  return text.startsWith('/') ? text : `/${text}`;
}

function toDraft({ label = '', unit = '', kind, scale, offset, ignore }: FieldRule): FieldDraft {
  const typed = (value: number | undefined): string =>
    String(value ?? '').replace('.', DECIMAL_SIGN);
  return {
    label,
    unit,
    kind: ignore ? 'ignore' : (kind ?? ''),
    scale: typed(scale),
    offset: typed(offset),
  };
}

function toFieldRule(pointer: string, draft: FieldDraft): FieldRule {
  function numberOf(name: 'scale' | 'offset'): number | undefined {
    const text = draft[name].trim();
    const value = parseTypedNumber(text, DECIMAL_SIGN);
    if (text === '' || value !== undefined) return value;
    throw new FieldError(`${name} ${pointer}`, t('invalidNumber', t(name), text));
  }
  const isIgnored = draft.kind === 'ignore';
  return {
    kind: isIgnored ? undefined : ((draft.kind || undefined) as FieldRule['kind']),
    unit: draft.unit.trim() || undefined,
    label: draft.label.trim() || undefined,
    scale: numberOf('scale'),
    offset: numberOf('offset'),
    ignore: isIgnored || undefined,
  };
}
