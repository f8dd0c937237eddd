// The pages import these, so this file uses nothing of Node's.

/** Of the panels' data. A wall page that is given another has outlived an upgrade. */
export const DATA_VERSION = 1;

export const GRID_COLUMNS = 12;
export const MAX_PANEL_HEIGHT = 24;
export const MAX_GRID_ROWS = 2400;

export const MAX_PANELS = 100;
export const MAX_TITLE_LENGTH = 128;
export const MAX_DESCRIPTION_LENGTH = 1000;
export const MAX_PAYLOAD_LENGTH = 4096;
export const MAX_DECIMALS = 10;

export const MAX_LINES = 20;
export const MAX_TABLE_COLUMNS = 12;
export const MAX_TABLE_ROWS = 200;
export const MAX_FIRING = 100;
/** Of one series: its steps, and the further states in each. */
export const MAX_POINTS = 15_000;
/** Of all the panels of a dashboard together. */
export const MAX_LINES_IN_ALL = 400;
export const MAX_READINGS_IN_ALL = 10_000;
export const MAX_POINTS_IN_ALL = 500_000;
