import { signal } from '@preact/signals';
import type { Dashboard } from '../../../../src/dashboards/dashboard.js';
import { isSame } from '../../three-way.js';
import { placed } from '../board/layout.js';
import type { Saved } from '../saved.js';

export interface Draft {
  opened: Saved;
  edited: Saved;
}

/** By name. They outlast a visit to another screen, but not the tab. */
export const drafts = signal<ReadonlyMap<string, Draft>>(new Map());

addEventListener('beforeunload', (event) => {
  if ([...drafts.value.values()].some(isChanged)) event.preventDefault();
});

export function startDraft(saved: Saved): void {
  const opened = { ...saved, panels: placed(saved.panels) };
  drafts.value = new Map(drafts.value).set(saved.name, { opened, edited: opened });
}

export function changeDraft({ opened }: Draft, change: Partial<Dashboard>): Saved {
  // The one that was passed may be older, if a dialog has held it.
  const current = drafts.value.get(opened.name)?.edited ?? opened;
  const edited = { ...current, ...change, panels: placed(change.panels ?? current.panels) };
  drafts.value = new Map(drafts.value).set(opened.name, { opened, edited });
  return edited;
}

export function endDraft({ opened }: Draft): void {
  drafts.value = new Map([...drafts.value].filter(([name]) => name !== opened.name));
}

export function isChanged({ opened, edited }: Draft): boolean {
  return !isSame(opened, edited);
}
