import { matchesTopic } from '@ferrule/mqtt';
import type { TopicRules } from './presets.js';

/** What Mosquitto's ACL can say beyond a list of filters for each action. */
export interface Acl {
  deny: string[];
  /** In these, `%u` stands for the device's name, and `%c` for its client id. */
  patterns: TopicRules & { deny: string[] };
}

export interface DeviceRules extends TopicRules {
  name: string;
  acl: Acl | null;
}

export interface TopicUse {
  action: keyof TopicRules;
  topic: string;
  clientId: string;
}

export const MAX_FILTERS = 1000;

/** In Mosquitto's order: the device's own rules decide before any pattern, and a denial first. */
export function judgeTopic(device: DeviceRules, use: TopicUse): 'allowed' | 'denied' | 'unlisted' {
  const { name, acl } = device;
  const { action, topic, clientId } = use;
  const matches = (filter: string): boolean => matchesTopic(filter, topic);
  if (acl?.deny.some(matches)) return 'denied';
  if (device[action].some(matches)) return 'allowed';
  // A wildcard in either would make a pattern reach the topics of others.
  if (!acl || /[+#]/.test(name + clientId)) return 'unlisted';
  const fits = (pattern: string): boolean => matches(fillPattern(pattern, name, clientId));
  if (acl.patterns.deny.some(fits)) return 'denied';
  return acl.patterns[action].some(fits) ? 'allowed' : 'unlisted';
}

export function fillPattern(pattern: string, name: string, clientId: string): string {
  return pattern.replace(/%[uc]/g, (mark) => (mark === '%u' ? name : clientId));
}
