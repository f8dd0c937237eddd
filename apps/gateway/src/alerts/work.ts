import { openReadingsWork } from '../readings/work.js';

export type AlertCalls = Record<never, never>;

export const openWatchedReadings = openReadingsWork;
