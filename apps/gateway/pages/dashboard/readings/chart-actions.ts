import { createContext, type ComponentType } from 'preact';
import type { Field } from './history.js';
import type { Range } from './range.js';

/** A control under a chart, which does something with its field. */
export type ChartAction = ComponentType<{ of: Field; range: Range }>;

/** Given from above, so that a chart need not know the screens that are built on charts. */
export const ChartActions = createContext<readonly ChartAction[]>([]);
