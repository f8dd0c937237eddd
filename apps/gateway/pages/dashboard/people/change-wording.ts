import type { ChangeJson } from '../../../src/api/events.js';
import { cut, numberText, timeText } from '../wording.js';
import { t } from './language.js';

type TextKey = Parameters<typeof t>[0];
type Texts = Record<string, TextKey | undefined>;

// A word that is not here, as from a newer gateway on the same database, is shown as it is.
const KINDS: Texts = {
  user: 'user',
  token: 'token',
  topics: 'topics',
  topic: 'topic',
  link: 'ofLink',
  device: 'ofDevice',
  rule: 'ofRule',
  alert: 'ofAlert',
  channel: 'ofChannel',
  dashboard: 'ofDashboard',
  poller: 'ofPoller',
  forwarder: 'ofForwarder',
  import: 'ofImport',
};
const ACTIONS: Texts = {
  created: 'created',
  changed: 'changed',
  deleted: 'deleted',
  muted: 'muted',
  unmuted: 'unmuted',
  published: 'publishedBy',
  compacted: 'storageCompacted',
};
const DETAILS: Texts = {
  role: 'role',
  topic: 'topic',
  topics: 'topics',
  password: 'password',
  messages: 'messages',
  readings: 'readings',
  payload: 'payload',
  publish: 'mayPublish',
  subscribe: 'maySubscribe',
  preset: 'kind',
  file: 'importedFile',
  until: 'until',
  changed: 'whatChanged',
};
const ROLES: Texts = { viewer: 'viewer', operator: 'operator', admin: 'admin' };
const MAX_DETAIL_LENGTH = 200;

export function whoText({ by, byKind }: ChangeJson): string {
  if (byKind === 'gateway') return t('byGateway');
  return byKind === 'token' ? t('tokenNamed', by) : by;
}

/** Such as `Rule “freezers” changed`. */
export function changeText({ kind, name, action }: ChangeJson): string {
  const [key, subject] = [ACTIONS[action], translate(KINDS, kind)];
  return key ? t(key, subject, name) : `${subject} ${name} ${action}`;
}

export function detailsOf({ details = {} }: ChangeJson): [label: string, value: string][] {
  return Object.entries(details).map(([name, value]) => {
    if (name === 'complete') return [t('cutOff'), ''];
    return [translate(DETAILS, name), cut(valueText(name, value), MAX_DETAIL_LENGTH)];
  });
}

function valueText(name: string, value: unknown): string {
  if (name === 'role') return translate(ROLES, String(value));
  if (name === 'password') return t('isNew');
  if (name === 'until' && value) return timeText(value as string | number);
  if (name === 'changed' && Array.isArray(value))
    return value.map((word) => translate(DETAILS, String(word))).join(', ');
  if (Array.isArray(value)) return value.includes('#') ? t('all') : value.join(', ') || '–';
  if (typeof value === 'number') return numberText(value);
  return typeof value === 'string' ? value : value === null ? '–' : JSON.stringify(value);
}

function translate(texts: Texts, word: string): string {
  const key = Object.hasOwn(texts, word) && texts[word];
  return key ? t(key) : word;
}
