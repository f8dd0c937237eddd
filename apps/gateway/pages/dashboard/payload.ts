import { h } from '../shared/dom.js';
import { t } from '../shared/language.js';
import type { Reading } from './api.js';
import { cut, numberText } from './wording.js';

const MAX_PARSED_LENGTH = 1024 * 1024;
const MAX_SUMMARISED_LENGTH = 16 * 1024;
const SUMMARY_LENGTH = 120;
const SUMMARY_DEPTH = 4;

/** What stands in for a payload that cannot be shown as text. */
function description({ payload, encoding }: Reading): string | undefined {
  if (payload === '') return t('emptyPayload');
  if (encoding === 'utf8') return undefined;
  const padding = payload.endsWith('==') ? 2 : Number(payload.endsWith('='));
  return t('binaryPayload', numberText((payload.length / 4) * 3 - padding));
}

export function payloadElement(reading: Reading, maxLength: number): HTMLElement {
  const described = description(reading);
  return described === undefined
    ? h('code', { class: 'payload' }, cut(reading.payload, maxLength))
    : h('i', { class: 'quiet' }, described);
}

/** The value of a JSON payload, or the text of any other. */
export function parsePayload({ payload, encoding }: Reading): unknown {
  if (encoding !== 'utf8' || payload.length > MAX_PARSED_LENGTH) return undefined;
  // Firmware may send the NUL that ends a C string. Trimming also drops a byte order mark.
  const text = (payload.split('\0', 1)[0] ?? '').trim();
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function pointerSteps(pointer: string): string[] {
  const steps = pointer.split('/').slice(1);
  return steps.map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

export function valueAt(value: unknown, pointer: string): unknown {
  return pointerSteps(pointer).reduce(
    (outer, step) => (isObject(outer) && Object.hasOwn(outer, step) ? outer[step] : undefined),
    value,
  );
}

/** One line. Of JSON it gives the measurements, as its first characters are mostly a timestamp. */
export function summarise(reading: Reading): string {
  const value = reading.payload.length <= MAX_SUMMARISED_LENGTH && parsePayload(reading);
  const parts = isObject(value) && !Array.isArray(value) ? measurements(value, 1) : [];
  return description(reading) ?? cut(parts.join(' · ') || reading.payload, SUMMARY_LENGTH);
}

function measurements(object: Record<string, unknown>, depth: number): string[] {
  return Object.entries(object).flatMap(([name, value]) => {
    if (isMeasurement(value)) return [`${name} ${String(value)}`];
    if (Array.isArray(value)) return value.every(isMeasurement) ? [`${name} ${value.join()}`] : [];
    return isObject(value) && depth < SUMMARY_DEPTH ? measurements(value, depth + 1) : [];
  });
}

function isMeasurement(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= 12;
  return typeof value === 'number' || typeof value === 'boolean';
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
