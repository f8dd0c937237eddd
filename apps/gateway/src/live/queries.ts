import { openSeries } from '@ferrule/series';
import type { Rights } from '../access/rights.js';
import type { QueryContext } from '../threads/context.js';
import type { Overview, TreeQuery, TreeWindow } from './answers.js';
import { TopicBrowser } from './topic-browser.js';

export type LiveQueries = {
  tree(query: TreeQuery & Pick<Rights, 'topics'>): Promise<TreeWindow>;
  overview(rights: Pick<Rights, 'topics'>): Promise<Overview>;
};

const KEEP_MS = 10 * 60_000;

/** The topics are in memory only while somebody looks at them. */
export async function openLiveQueries({ storage }: QueryContext): Promise<LiveQueries> {
  const series = await openSeries(storage.reads);
  let browser: TopicBrowser | undefined;
  const expiry = setTimeout(() => (browser = undefined), KEEP_MS).unref();
  const use = (): TopicBrowser => {
    expiry.refresh();
    return (browser ??= new TopicBrowser(storage, series));
  };
  return {
    tree: (query) => use().window(query),
    overview: (rights) => use().overview(rights),
  };
}
