import { decodeUtf16, MAX_PAYLOAD_BYTES, parsePayload } from '../../src/history/values.js';
import { h } from '../shared/dom.js';
import { t } from '../shared/language.js';
import type { Reading } from './api.js';
import { cut, numberText } from './wording.js';

const MAX_SUMMARISED_LENGTH = 16 * 1024;
const SUMMARY_LENGTH = 120;
const SUMMARY_DEPTH = 4;

/** The value of a JSON payload, or the text of any other, just as the gateway reads it. */
export function valueOf(reading: Reading): unknown {
  const bytes = bytesOf(reading);
  return bytes && parsePayload(bytes);
}

export function payloadElement(reading: Reading, maxLength: number): HTMLElement {
  const text = textOf(reading);
  return text
    ? h('code', { class: 'payload' }, cut(text, maxLength))
    : h('i', { class: 'quiet' }, description(reading));
}

/** One line. Of JSON it gives the measurements, as its first characters are mostly a timestamp. */
export function summarise(reading: Reading): string {
  const value = reading.payload.length <= MAX_SUMMARISED_LENGTH && valueOf(reading);
  const parts = isObject(value) && !Array.isArray(value) ? measurements(value, 1) : [];
  return cut(parts.join(' · ') || textOf(reading) || description(reading), SUMMARY_LENGTH);
}

/** Nothing for a payload that is too large to be read. */
function bytesOf(reading: Reading): Uint8Array | undefined {
  const { payload, encoding } = reading;
  const leastBytes = encoding === 'utf8' ? payload.length : binaryLength(reading);
  if (leastBytes > MAX_PAYLOAD_BYTES) return undefined;
  if (encoding === 'utf8') return new TextEncoder().encode(payload);
  const binary = atob(payload);
  return new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
}

function textOf(reading: Reading): string | undefined {
  if (reading.encoding === 'utf8') return reading.payload;
  const start = bytesOf({ ...reading, payload: reading.payload.slice(0, MAX_SUMMARISED_LENGTH) });
  return start && decodeUtf16(start);
}

/** What stands in for a payload that cannot be shown as text. */
function description(reading: Reading): string {
  if (reading.payload === '') return t('emptyPayload');
  return t('binaryPayload', numberText(binaryLength(reading)));
}

function binaryLength({ payload }: Reading): number {
  const padding = payload.endsWith('==') ? 2 : Number(payload.endsWith('='));
  return (payload.length / 4) * 3 - padding;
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
