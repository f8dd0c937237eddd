import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding.js';
import type { Latest } from '../../src/live/answers.js';
import { SUMMARISED_BYTES, summaryOf } from '../../src/live/summary.js';
import { t } from '../shared/language.js';
import type { Payload } from './api.js';
import { numberText } from './wording.js';

/** A payload in one line. */
export function summarise(message: Payload): string {
  return (
    summaryOf(startOf(message), message.payload.length <= SUMMARISED_BYTES) || description(message)
  );
}

/** The same, of a message that the gateway has summarised. */
export function latestText({ text, bytes }: Latest): string {
  return text || standIn(bytes);
}

function startOf({ payload, encoding }: Payload): Uint8Array {
  const start = payload.slice(0, SUMMARISED_BYTES);
  if (encoding === 'utf8') return new TextEncoder().encode(start);
  return Uint8Array.from(atob(start), (byte) => byte.charCodeAt(0));
}

/** Bytes that are not UTF-8 are text only if a byte order mark says so. */
export function textOf(message: Payload): string | undefined {
  if (message.encoding === 'utf8') return message.payload;
  const start = startOf(message);
  return getBOMEncoding(start) ? legacyHookDecode(start) : undefined;
}

/** What stands in for a payload that cannot be shown as text. */
export function description({ payload }: Payload): string {
  const padding = payload.endsWith('==') ? 2 : Number(payload.endsWith('='));
  return standIn((payload.length / 4) * 3 - padding);
}

function standIn(bytes: number): string {
  return bytes === 0 ? t('emptyPayload') : t('binaryPayload', numberText(bytes));
}
