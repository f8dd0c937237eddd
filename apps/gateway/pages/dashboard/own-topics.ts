import { t } from '../shared/language.js';
import { matchesFilter } from './matching.js';
import { session } from './session.js';
import { cut } from './wording.js';

/** Empty for a topic that the user may use. */
export function whyNotOwn(topic: string): string {
  const isOwn = session.value.topics.some((filter) => matchesFilter(filter, topic));
  return isOwn ? '' : t('notOwnTopic', ownTopics());
}

/** For an empty list, which a user of some topics might otherwise take for a fault. */
export function noTopicsText(): string {
  return session.value.topics.includes('#') ? t('noTopics') : t('noOwnTopics', ownTopics());
}

function ownTopics(): string {
  return cut(session.value.topics.join(', '), 200) || '–';
}
