// A polled value as it is typed, and the way from there to the route's form and back.
import { signal, type Signal } from '@preact/signals';
import type { Poller } from '../../../src/pollers/poller.js';
import { FieldError } from '../../shared/field.js';
import { t } from './texts.js';

type Value = Poller['values'][string];
type Part = 'name' | 'table' | 'address' | 'type' | 'order' | 'scale' | 'bit' | 'registers';
export type ValueDraft = Record<Part, Signal<string>> & { id: number };

/** By the letters that devices' manuals use. */
export const ORDERS: Record<string, Pick<Value, 'wordOrder' | 'byteOrder'>> = {
  ABCD: {},
  CDAB: { wordOrder: 'little' },
  BADC: { byteOrder: 'little' },
  DCBA: { wordOrder: 'little', byteOrder: 'little' },
};

let lastId = 0;

export function toDraft(name: string, value: Partial<Value>): ValueDraft {
  const order = Number(value.wordOrder === 'little') + 2 * Number(value.byteOrder === 'little');
  const text = (given: string | number | undefined): Signal<string> => signal(String(given ?? ''));
  return {
    id: ++lastId,
    name: text(name),
    table: text(value.table ?? 'holding'),
    address: text(value.address),
    type: text(value.type ?? (value.bit === undefined ? 'uint16' : 'bit')),
    order: text(Object.keys(ORDERS)[order]),
    scale: text(value.scale),
    bit: text(value.bit),
    registers: text(value.registers),
  };
}

/** The next value of a device is most often written like the one before. */
export function draftAfter(last: ValueDraft | undefined): ValueDraft {
  const draft = toDraft('', {});
  if (last)
    for (const part of ['table', 'type', 'order'] as const) draft[part].value = last[part].value;
  return draft;
}

export function controlName({ id }: ValueDraft, part: Part): string {
  return `${part}-${id}`;
}

export function holdsBits({ table }: ValueDraft): boolean {
  return table.value === 'coil' || table.value === 'discrete';
}

export function toValues(drafts: readonly ValueDraft[]): Poller['values'] {
  const values = new Map<string, Value>();
  for (const draft of drafts) {
    const name = draft.name.value.trim();
    // A row that was added and left empty.
    if (name === '' && draft.address.value.trim() === '' && drafts.length > 1) continue;
    if (name === '' || values.has(name))
      throw new FieldError(controlName(draft, 'name'), t('nameTwice'));
    values.set(name, toValue(draft));
  }
  return Object.fromEntries(values);
}

function toValue(draft: ValueDraft): Value {
  const whole = (part: Part): number => toWhole(controlName(draft, part), draft[part].value);
  const place = { table: draft.table.value as Value['table'], address: whole('address') };
  if (holdsBits(draft)) return place;
  const value = { ...place, type: draft.type.value as Value['type'], ...ORDERS[draft.order.value] };
  if (value.type === 'bit') return { ...value, bit: whole('bit') };
  if (value.type === 'string') return { ...value, registers: whole('registers') };
  const text = draft.scale.value.trim();
  if (text === '') return value;
  // In 1,000 the comma may stand between thousands.
  const scale = /^-?[1-9]\d{0,2},\d{3}$/.test(text) ? NaN : Number(text.replace(',', '.'));
  if (!scale || !Number.isFinite(scale))
    throw new FieldError(controlName(draft, 'scale'), t('scaleWanted'));
  return { ...value, scale };
}

export function toWhole(control: string, text: string): number {
  if (/^\s*(\d+|0x[\da-f]+)\s*$/i.test(text)) return Number(text);
  throw new FieldError(control, t('wholeNumberWanted'));
}
