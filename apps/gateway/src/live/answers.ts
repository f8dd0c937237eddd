// What the routes of the tree take and give.
import { z } from 'zod';
import { INSTANT } from '../api/answers.js';
import { MAX_SEARCH_LENGTH, MAX_TOGGLED, MAX_TREE_ROWS_ASKED } from './limits.js';

export const TREE_QUERY = z.strictObject({
  search: z.string().max(MAX_SEARCH_LENGTH).default('').describe('Words, or an MQTT filter.'),
  open: z.boolean().default(true).describe('Whether branches are open, but for those in toggled.'),
  toggled: z.array(z.string()).max(MAX_TOGGLED).default([]),
  offset: z.int().min(0).default(0),
  limit: z.int().min(0).max(MAX_TREE_ROWS_ASKED).default(100),
  find: z.string().optional().describe('A path, whose row is given as found.'),
  known: z.string().optional().describe('The tag of an earlier answer. If it holds, no rows come.'),
});

const LATEST = z.object({
  id: z.int(),
  time: INSTANT,
  bytes: z.int(),
  text: z.string().describe('The payload in one line. Empty if it is no text.'),
});
const PLACE = z.object({ index: z.int(), path: z.string() });

const ROW = z.object({
  path: z.string(),
  name: z.string(),
  depth: z.int(),
  parent: z.int().describe('The index of the row above it in the tree, or -1.'),
  position: z.int().describe('Among its siblings, from 1.'),
  siblings: z.int(),
  matches: z.int().describe('The topics that match the search, here and below.'),
  isTopic: z.boolean(),
  isOpen: z.boolean().optional().describe('Absent if nothing is below it.'),
  latest: LATEST.optional(),
});

export const TREE_WINDOW = z.object({
  topics: z.int(),
  matches: z.int(),
  rowCount: z.int(),
  isWhole: z.boolean().describe('False if there are more topics than the tree takes.'),
  best: PLACE.optional().describe('The topic that the search means.'),
  found: PLACE.optional(),
  offset: z.int(),
  tag: z.string(),
  rows: z.array(ROW).optional(),
});

export const OVERVIEW = z.object({
  topics: z.int(),
  messages: z.int(),
  received: z.int().describe('Rises with each message, and starts anew at times.'),
  recent: z.array(z.object({ topic: z.string(), latest: LATEST })),
});

export type TreeQuery = z.output<typeof TREE_QUERY>;
export type Latest = z.output<typeof LATEST>;
export type TreePlace = z.output<typeof PLACE>;
export type TreeRow = z.output<typeof ROW>;
export type TreeWindow = z.output<typeof TREE_WINDOW>;
export type Overview = z.output<typeof OVERVIEW>;
