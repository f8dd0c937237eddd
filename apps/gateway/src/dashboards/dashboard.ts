// A dashboard as it is put and stored. What is left out stays out, and the pages apply the defaults.
import { z } from 'zod';
import { TOPIC, TOPIC_FILTER } from '../api/input.js';
import { parseDuration } from '../duration.js';
import { isTooLong, MAX_NAME_BYTES } from '../history/stored-message.js';
import { POINTER } from '../readings/rule.js';
import * as limits from './limits.js';
import { MAX_RANGE_MS, MIN_RANGE_MS } from './steps.js';

const FILTER = TOPIC_FILTER.refine(
  (filter) => !isTooLong(filter),
  `expected at most ${MAX_NAME_BYTES} bytes`,
);
const TITLE = z.string().trim().max(limits.MAX_TITLE_LENGTH);
const PAYLOAD = z.string().max(limits.MAX_PAYLOAD_LENGTH);
const FIELD = POINTER.optional().describe('A JSON Pointer. Default: the bare value.');

export const RANGE_LENGTH = z.string().refine((text) => {
  const ms = parseDuration(text) ?? 0;
  return ms >= MIN_RANGE_MS && ms <= MAX_RANGE_MS;
}, 'expected a duration from 1s to 10y, such as 24h');

const COMMON = {
  title: TITLE.optional(),
  x: z
    .int()
    .min(0)
    .max(limits.GRID_COLUMNS - 1)
    .optional(),
  y: z.int().min(0).max(limits.MAX_GRID_ROWS).optional(),
  width: z.int().min(1).max(limits.GRID_COLUMNS).optional(),
  height: z.int().min(1).max(limits.MAX_PANEL_HEIGHT).optional(),
};
const STALE_AFTER = {
  staleAfter: z
    .string()
    .refine((text) => parseDuration(text) !== undefined, 'expected a duration such as 10m or 2d')
    .optional()
    .describe("Default: three times the field's usual pause, and at least a minute."),
};
const READING = {
  ...COMMON,
  ...STALE_AFTER,
  decimals: z.int().min(0).max(limits.MAX_DECIMALS).optional(),
};
const ONE_FIELD = { topic: TOPIC, field: FIELD };
const SOURCE = z.strictObject({ topic: FILTER, field: FIELD, label: TITLE.optional() });
const LINE = SOURCE.extend({ axis: z.enum(['left', 'right']).optional() });
const COMMAND = {
  ...COMMON,
  topic: TOPIC,
  retain: z.boolean().optional(),
  confirm: z.boolean().optional().describe('Asks before it publishes.'),
};

const PANEL = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('lines'),
    ...READING,
    series: z.array(LINE).min(1).max(limits.MAX_LINES),
  }),
  z.strictObject({
    type: z.literal('bars'),
    ...READING,
    ...ONE_FIELD,
    per: z.enum(['day', 'month']).optional().describe('Default: what suits the range.'),
  }),
  z.strictObject({ type: z.literal('value'), ...READING, ...ONE_FIELD }),
  z
    .strictObject({
      type: z.literal('gauge'),
      ...READING,
      ...ONE_FIELD,
      min: z.number(),
      max: z.number(),
    })
    .refine(({ min, max }) => min < max, { path: ['max'], message: 'expected more than min' }),
  z.strictObject({
    type: z.literal('timeline'),
    ...COMMON,
    ...STALE_AFTER,
    series: z.array(SOURCE).min(1).max(limits.MAX_LINES),
  }),
  z.strictObject({
    type: z.literal('table'),
    ...READING,
    topic: FILTER,
    fields: z
      .array(POINTER)
      .max(limits.MAX_TABLE_COLUMNS)
      .optional()
      .describe('The columns. Without any, each field has a row.'),
  }),
  z.strictObject({ type: z.literal('alerts'), ...COMMON, topic: FILTER.optional() }),
  z.strictObject({
    type: z.literal('button'),
    ...COMMAND,
    label: TITLE.optional(),
    payload: PAYLOAD,
  }),
  z.strictObject({
    type: z.literal('switch'),
    ...COMMAND,
    ...STALE_AFTER,
    on: PAYLOAD,
    off: PAYLOAD,
    state: z
      .strictObject({ ...ONE_FIELD, on: TITLE.optional() })
      .optional()
      .describe('Where the device reports its position. Default: the topic that is published to.'),
  }),
]);

const FITTING_PANEL = PANEL.refine(({ x = 0, width = 1 }) => x + width <= limits.GRID_COLUMNS, {
  path: ['width'],
  message: `expected x and width to add up to at most ${limits.GRID_COLUMNS}`,
});

export const PANELS = z.array(FITTING_PANEL).max(limits.MAX_PANELS);

export const DASHBOARD = z.strictObject({
  title: TITLE.optional().describe('Default: the name.'),
  description: z.string().trim().max(limits.MAX_DESCRIPTION_LENGTH).optional(),
  range: RANGE_LENGTH.optional().describe('How far the charts reach back. Default: 24h.'),
  panels: PANELS.default([]),
});

export type Dashboard = z.output<typeof DASHBOARD>;
export type Panel = z.output<typeof PANEL>;
export type PanelType = Panel['type'];
export type PanelOf<Type extends PanelType> = Extract<Panel, { type: Type }>;
export type Line = z.output<typeof LINE>;
