import { openSeries } from '@ferrule/series';
import { covers } from '../access/rights.js';
import type { ReadingsQueries } from '../readings/queries.js';
import type { QueryContext } from '../threads/context.js';
import type { FiringAnswer, LookBack, StateJson } from './answers.js';
import {
  listFiring,
  listStates,
  readStanding,
  type AlertQuery,
  type FiringQuery,
  type StatesQuery,
} from './listing.js';
import { lookBack } from './look-back.js';

/** What the routes ask of the thread of the queries. */
export type AlertQueries = {
  alertStanding(query: AlertQuery): ReturnType<typeof readStanding>;
  alertStates(query: StatesQuery): Promise<StateJson[]>;
  firingAlerts(query: FiringQuery): Promise<FiringAnswer>;
  lookBack(query: Omit<AlertQuery, 'name'>, signal: AbortSignal): Promise<LookBack>;
};

// Raw readings that a look back holds at a time.
const MAX_POINTS = 250_000;

export async function openAlertQueries(
  { storage }: QueryContext,
  _readings: ReadingsQueries,
): Promise<AlertQueries> {
  const { reads } = storage;
  const store = await openSeries(reads, { maxPoints: MAX_POINTS });
  return {
    alertStanding: (query) => readStanding(reads, query),
    alertStates: (query) => listStates(reads, store, query),
    firingAlerts: (query) => listFiring(reads, query),
    lookBack: (query, signal) =>
      lookBack({ storage, store }, query.alert, (topic) => covers(query, topic), signal),
  };
}
