import { t } from '../../shared/language.js';
import type { TextKey } from '../../shared/texts/en.js';
import { cut } from '../wording.js';

export interface Refusal {
  time: string;
  clientId: string | null;
  user: string | null;
  address: string | null;
  action: 'connect' | 'publish' | 'subscribe';
  topic: string | null;
  code: string;
  reason: string;
  count: number;
}

const ATTEMPTS = { connect: 'toConnect', publish: 'toPublish', subscribe: 'toSubscribe' } as const;
const EXPLANATIONS = new Map<string, TextKey>([
  ['UNKNOWN_USER', 'refusedUnknownUser'],
  ['WRONG_PASSWORD', 'refusedWrongPassword'],
  ['NO_CREDENTIALS', 'refusedNoCredentials'],
  ['RATE_LIMITED', 'refusedRateLimited'],
  ['TOPIC_NOT_ALLOWED', 'refusedTopic'],
  ['NAME_TOO_LONG', 'refusedNameTooLong'],
  ['EXTERNAL_BROKER', 'refusedExternalBroker'],
  ['TLS_NOT_OFFERED', 'refusedTlsNotOffered'],
  ['CLIENT_ID_TAKEN', 'refusedClientIdTaken'],
]);

export function headline({ action, code, topic }: Refusal): string {
  return code === 'CLIENT_ID_TAKEN' ? t('displaced') : t(ATTEMPTS[action], cut(topic ?? '', 200));
}

/** In the reader's language where the code tells all, and otherwise in the gateway's words. */
export function explain({ code, reason }: Refusal): string {
  const key = EXPLANATIONS.get(code);
  return key ? t(key) : reason;
}
