import type { RefusalJson } from '../../../src/access/refusals.js';
import { t } from '../../shared/language.js';
import type { TextKey } from '../../shared/texts/en.js';
import { cut } from '../wording.js';

const ATTEMPTS = { connect: 'toConnect', publish: 'toPublish', subscribe: 'toSubscribe' } as const;
const EXPLANATIONS = new Map<string, TextKey>([
  ['UNKNOWN_USER', 'refusedUnknownUser'],
  ['WRONG_PASSWORD', 'refusedWrongPassword'],
  ['UNKNOWN_TOKEN', 'refusedUnknownToken'],
  ['TOKEN_NAME', 'refusedTokenName'],
  ['READ_ONLY', 'refusedReadOnly'],
  ['TOPIC_DENIED', 'refusedDenied'],
  ['NO_CREDENTIALS', 'refusedNoCredentials'],
  ['RATE_LIMITED', 'refusedRateLimited'],
  ['NAME_TOO_LONG', 'refusedNameTooLong'],
  ['EXTERNAL_BROKER', 'refusedExternalBroker'],
  ['TLS_NOT_OFFERED', 'refusedTlsNotOffered'],
  ['CLIENT_ID_TAKEN', 'refusedClientIdTaken'],
  ['MQTT_KEEP_ALIVE_TIMEOUT', 'refusedKeepAlive'],
]);
const ENDINGS = ['CLIENT_ID_TAKEN', 'MQTT_KEEP_ALIVE_TIMEOUT'];

export function headline({ action, code, topic }: RefusalJson): string {
  return ENDINGS.includes(code) ? t('displaced') : t(ATTEMPTS[action], cut(topic ?? '', 200));
}

/** In the reader's language where the code tells all, and otherwise in the gateway's words. */
export function explain({ code, reason, allowed }: RefusalJson): string {
  if (allowed !== undefined) return allowed ? t('refusedTopic', allowed) : t('refusedEveryTopic');
  const key = EXPLANATIONS.get(code);
  return key ? t(key) : reason;
}
