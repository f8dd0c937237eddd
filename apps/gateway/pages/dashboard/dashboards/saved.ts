// The routes and addresses of saved dashboards.
import type { Dashboard } from '../../../src/dashboards/dashboard.js';
import { FieldError } from '../../shared/field.js';
import { RequestError } from '../../shared/request.js';
import { withQuery, write } from '../api.js';
import { t } from './text.js';

export type Saved = Dashboard & { name: string; revision: number };
export type Listed = Saved & { updatedBy: string; updatedAt: string };

export function dashboardPath(name: string): string {
  return `/api/dashboards/${encodeURIComponent(name)}`;
}

export function dashboardLink(name: string, range?: string): string {
  return withQuery('#/dashboards', { name, range });
}

export function shownName({ name, title }: Pick<Saved, 'name' | 'title'>): string {
  return title || name;
}

/** Saves only over the revision that was loaded. */
export function saveDashboard({
  name,
  title,
  description,
  range,
  panels,
  revision,
}: Saved): Promise<Listed> {
  return write('PUT', dashboardPath(name), { title, description, range, panels, revision });
}

/** For a dialog whose control `name` holds what was typed. */
export async function createDashboard(typed: string, dashboard: Dashboard): Promise<Listed> {
  const name = typed.trim();
  // A browser would resolve dots as a path.
  if (/^\.{0,2}$/.test(name)) throw new FieldError('name', t('dashboardNameMissing'));
  try {
    return await saveDashboard({ ...dashboard, name, revision: 0 });
  } catch (error) {
    throw isConflict(error) && /exists already/.test(error.message)
      ? new FieldError('name', t('nameTaken'))
      : error;
  }
}

export function isConflict(error: unknown): error is RequestError {
  return error instanceof RequestError && error.status === 409;
}
