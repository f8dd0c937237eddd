// The pages summarise with this too, so it uses nothing of Node's.
import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding.js';
import { parsePayload } from '../history/values.js';

/** Of a longer payload, only the start is shown, and only that need be read. */
export const SUMMARISED_BYTES = 16 * 1024;
const MAX_LENGTH = 120;
const MAX_DEPTH = 4;

/**
 * One line, or nothing for a payload that is no text. Of JSON it gives the measurements, as its
 * first characters are mostly a timestamp.
 */
export function summaryOf(start: Uint8Array, isWhole: boolean): string {
  const value = isWhole && parsePayload(start);
  const parts = isObject(value) && !Array.isArray(value) ? measurements(value, 1) : [];
  const line = parts.join(' · ') || decode(start, isWhole);
  return line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH)}…` : line;
}

/** Bytes that are not UTF-8 are text only if a byte order mark says so. */
function decode(start: Uint8Array, isWhole: boolean): string {
  if (getBOMEncoding(start)) return legacyHookDecode(start);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(start, { stream: !isWhole });
  } catch {
    return '';
  }
}

function measurements(object: Record<string, unknown>, depth: number): string[] {
  return Object.entries(object).flatMap(([name, value]) => {
    if (isMeasurement(value)) return [`${name} ${String(value)}`];
    if (Array.isArray(value)) return value.every(isMeasurement) ? [`${name} ${value.join()}`] : [];
    return isObject(value) && depth < MAX_DEPTH ? measurements(value, depth + 1) : [];
  });
}

function isMeasurement(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= 12;
  return typeof value === 'number' || typeof value === 'boolean';
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
