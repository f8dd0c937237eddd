import { FerruleError } from '@ferrule/base';
import { HttpError } from '@ferrule/http';
import { openSeries } from '@ferrule/series';
import type { Rights } from '../access/rights.js';
import type { FiringAnswer } from '../alerts/answers.js';
import { listFiring } from '../alerts/listing.js';
import { toJsonBytes } from '../api/json.js';
import { RuleSet } from '../readings/rules.js';
import type { QueryContext } from '../threads/context.js';
import type { PanelData, PanelsAnswer, SavedDashboard } from './answers.js';
import type { Panel } from './dashboard.js';
import { FieldFinder } from './field-finder.js';
import { DATA_VERSION, MAX_FIRING, MAX_POINTS } from './limits.js';
import { PanelReader, type Asked } from './panel-reader.js';
import { Staleness } from './staleness.js';

export interface PanelsQuery extends Asked {
  panels: Panel[];
  rights: Rights;
  /** These go into the answer as they are. */
  dashboard?: SavedDashboard | undefined;
  complete: boolean;
}

/** What the routes ask of the thread of the queries. */
export type DashboardQueries = {
  panels(query: PanelsQuery, signal: AbortSignal): Promise<Uint8Array>;
};

export async function openDashboardQueries({
  storage: { reads },
}: QueryContext): Promise<DashboardQueries> {
  const store = await openSeries(reads, { maxPoints: MAX_POINTS });
  const staleness = new Staleness(await openSeries(reads));
  let rules = new RuleSet();
  return {
    async panels({ panels, rights, dashboard, complete, ...asked }, signal) {
      const finder = new FieldFinder(reads, store, (rules = await rules.current(reads)), rights);
      const reader = new PanelReader({ store, finder, staleness }, asked, signal);
      const firingIn = (filter: string | undefined): Promise<FiringAnswer> =>
        listFiring(reads, { topics: rights.topics, filter, limit: MAX_FIRING });
      const data: PanelData[] = [];
      for (const panel of panels) {
        const alerts = panel.type === 'alerts' ? await firingIn(panel.topic) : undefined;
        data.push({ ...(await reader.read(panel).catch(asBadRequest)), alerts });
      }
      const time = new Date(asked.now).toISOString();
      const answer: PanelsAnswer = { version: DATA_VERSION, time, panels: data, complete };
      return toJsonBytes({ ...answer, dashboard });
    },
  };
}

function asBadRequest(cause: unknown): never {
  // Such as a zone that Intl knows, and the store does not.
  if (!(cause instanceof FerruleError) || cause.code !== 'INVALID_OPTION') throw cause;
  throw new HttpError(400, cause.message, { code: cause.code, cause });
}
