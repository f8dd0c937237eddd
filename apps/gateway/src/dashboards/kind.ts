import type { Queryable } from '@ferrule/db';
import { checkCovers, narrow, type Rights } from '../access/rights.js';
import { NamedStore } from '../named/named-store.js';
import type { Storage } from '../storage/open-storage.js';
import type { SavedDashboard } from './answers.js';
import type { Dashboard } from './dashboard.js';
import { topicsOf } from './sources.js';

const DASHBOARDS = { singular: 'dashboard', plural: 'dashboards', maxCount: 1000 };

export function dashboardStore(storage: Storage): NamedStore<Dashboard> {
  return new NamedStore(storage, DASHBOARDS);
}

/** A filter that is only partly theirs shows that part. The names of other topics stay unseen. */
export function maySee(rights: Rights, dashboard: Dashboard): boolean {
  return topicsOf(dashboard).every((filter) => narrow(rights, filter).length > 0);
}

/** To save, delete or share one, all of it must be theirs. Refuses with 403. */
export function checkOwns(rights: Rights, dashboard: Dashboard): void {
  for (const filter of topicsOf(dashboard)) checkCovers(rights, filter);
}

/** One that they may not see is 404, as one that does not exist. */
export async function findDashboard(
  store: NamedStore<Dashboard>,
  rights: Rights,
  name: string,
  db?: Queryable,
): Promise<SavedDashboard> {
  const saved = await store.get(name, db);
  if (!saved || !maySee(rights, saved.value)) throw store.notFound(name);
  return { name, ...saved.value, revision: saved.revision };
}
