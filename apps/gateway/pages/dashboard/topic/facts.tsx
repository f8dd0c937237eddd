import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { TopicJson } from '../../../src/history/topics.js';
import { t } from '../../shared/language.js';
import { read, withQuery } from '../api.js';
import { feed } from '../live/feed.js';
import { useLoad } from '../live/use-load.js';
import { ageText, numberText } from '../wording.js';

const REST_MS = 1000;
// No notice tells of a deletion.
const RECOUNT_EVERY_MS = 5000;

/** How many messages a topic has, and how old the latest is. It notices when some are deleted. */
export function Facts({ name, rule }: { name: string; rule: string | null | undefined }): VNode {
  const before = useRef<TopicJson | undefined>(undefined);
  async function load(signal: AbortSignal): Promise<TopicJson[]> {
    const path = withQuery('/api/topics', { topic: name });
    const { topics } = await read<{ topics: TopicJson[] }>(path, { signal });
    if (before.current && hasLost(before.current, topics[0])) feed.announceOutdated();
    before.current = topics[0];
    return topics;
  }
  const options = { topics: [name], restMs: REST_MS, everyMs: RECOUNT_EVERY_MS };
  const { result } = useLoad(name, load, options);
  const topic = result?.[0];
  if (!topic) return <>{t(result ? 'noMessages' : 'loading')}</>;
  const facts = t('topicFacts', numberText(topic.count), ageText(topic.time));
  return <>{rule ? `${facts} · ${t('readByRule', rule)}` : facts}</>;
}

function hasLost(before: TopicJson, now: TopicJson | undefined): boolean {
  return !now || now.count < before.count + Number(now.id !== before.id);
}
