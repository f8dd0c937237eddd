import { signal } from '@preact/signals';
import { createContext } from 'preact';
import type { PanelOf } from '../../../../src/dashboards/dashboard.js';
import type { Span } from '../../readings/range.js';

/** What the page around the panels offers them. A wall offers nothing. */
export interface Offers {
  /** The gateway does not answer, so no value is known to be current. */
  isOutdated: boolean;
  zoom?(span: Span | undefined): void;
  /** Tells whether it was published. It shows a failure itself. */
  publish?(panel: PanelOf<'button' | 'switch'>, payload: string, label: string): Promise<boolean>;
  topicLink?(topic: string, field?: string): string;
  alertLink?(name: string): string;
}

export const Surroundings = createContext<Offers>({ isOutdated: false });

/** The time at which all charts show their cursor. */
export const cursor = signal<number | undefined>(undefined);
