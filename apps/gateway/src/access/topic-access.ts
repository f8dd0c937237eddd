// What an account may do with a topic, the same over MQTT and HTTP.
import { isTooLong } from '../history/stored-message.js';
import { isDevice, type Account } from './client-accounts.js';
import { fillPattern, judgeTopic, type TopicUse } from './device-rules.js';
import { CAUSES, type Cause } from './refusal-causes.js';
import { covers, hasRole, narrow } from './rights.js';

const FILTERS_SHOWN = 5;

/** Why the account may not publish to this topic or subscribe to this filter, if it may not. */
export function findObjection(account: Account, use: TopicUse): Cause | undefined {
  const { action, topic, clientId } = use;
  if (isTooLong(topic)) return CAUSES.tooLong;
  if (!isDevice(account)) {
    if (action === 'publish' && !hasRole(account, 'operator')) return CAUSES.readOnly;
    // As in the routes, a filter that is wider than the rights gets their part of it.
    const isAllowed =
      action === 'publish' ? covers(account, topic) : narrow(account, topic).length > 0;
    return isAllowed ? undefined : notAllowed(account.kind, action, account.topics);
  }
  // Mosquitto grants every subscription, and judges each delivery.
  if (account.acl && action === 'subscribe') return undefined;
  const verdict = judgeTopic(account, use);
  if (verdict !== 'unlisted') return verdict === 'denied' ? CAUSES.denied : undefined;
  const patterns = account.acl?.patterns[action] ?? [];
  const filled = patterns.map((pattern) => fillPattern(pattern, account.name, clientId));
  return notAllowed('device', action, [...account[action], ...filled]);
}

export function mayReceive(account: Account, topic: string, clientId: string): boolean {
  if (!isDevice(account)) return covers(account, topic);
  return judgeTopic(account, { action: 'subscribe', topic, clientId }) === 'allowed';
}

function notAllowed(who: string, action: string, filters: readonly string[]): Cause {
  const first = filters.slice(0, FILTERS_SHOWN).join(', ').slice(0, 300);
  const hasMore = filters.length > FILTERS_SHOWN;
  const reason = `The ${who} may ${action} to ${first || 'no topic'}${hasMore ? ' and more' : ''}.`;
  return { code: 'TOPIC_NOT_ALLOWED', reason, allowed: hasMore ? `${first}, …` : first };
}
