// The pages keep to these too.

/** Of what a page says on its socket. */
export const MAX_WATCH_BYTES = 64 * 1024;
/** Each is tried on every message. */
export const MAX_WATCHED_WILDCARDS = 64;
export const MAX_TREE_ROWS_ASKED = 500;
export const MAX_TOGGLED = 1000;
export const MAX_SEARCH_LENGTH = 2048;
