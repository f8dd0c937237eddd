import { withQuery, type Settings } from './api.js';
import type { Feed } from './live/feed.js';

/** What a view gets. `signal` aborts when the user leaves it. */
export interface ViewContext {
  feed: Feed;
  settings: Settings;
  signal: AbortSignal;
}

/** The view stands after the `#`, so that it can be bookmarked and the back button works. */
export function currentRoute(): { page: string; params: URLSearchParams } {
  const [, page = '', query = ''] = /^#\/([^?]*)\??(.*)/.exec(location.hash) ?? [];
  return { page, params: new URLSearchParams(query) };
}

export function topicLink(topic: string, view: Record<string, string | undefined> = {}): string {
  return withQuery('#/topics', { topic, ...view });
}
