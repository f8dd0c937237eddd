import { FerruleError } from '@ferrule/base';
import { Url } from '@ferrule/url';
import type { Notice } from '../alarm-board.js';

/** Its `id` grows by one, so that a receiver can tell a repeat or a gap. */
export type NumberedNotice = Notice & { id: number };

/** Where the manager sends its alarms and events. */
export interface Receiver {
  readonly name: 'webhook' | 'syslog';
  /** Resolves once the receiver has them all. */
  send(notices: readonly NumberedNotice[], signal: AbortSignal): Promise<void>;
}

export const SEND_TIMEOUT_MS = 30_000;

/** The error leaves the URL out, since it may hold a secret. */
export function readReceiverUrl(text: string, schemes: readonly string[], advice: string): Url {
  const url = Url.tryParse(text);
  if (url?.host && schemes.includes(url.scheme ?? '')) return url;
  throw new FerruleError('INVALID_OPTION', advice);
}
