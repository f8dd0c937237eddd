import type { ComponentType } from 'preact';
import type { Right } from '../session.js';

/** An entry of the navigation. Its screens are tabs below it. */
export type Section = 'topics' | 'dashboards' | 'alerts' | 'devices' | 'settings' | 'account';

export interface Screen {
  /** It is shown at `#/NAME`. */
  name: string;
  title: string;
  section: Section;
  /** Without this right it is not offered. */
  needs: Right;
  View: ComponentType;
}
