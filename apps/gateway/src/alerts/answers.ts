// What the routes of alerts answer. The pages take their types from here.
import { z } from 'zod';
import { ALERT } from './alert.js';

const TIME = z.iso.datetime();
const VALUE = z.union([z.number(), z.string()]).nullable();
const MUTED = { mutedUntil: TIME.nullable() };

const STATE = z.object({
  topic: z.string(),
  state: z.enum(['ok', 'pending', 'firing']),
  since: TIME,
  value: VALUE.describe('The latest.'),
  mutedUntil: TIME.optional(),
  isLate: z.literal(true).optional().describe('The last reading came too late to be judged.'),
});

const STANDING = z.object({
  counts: z.object({ ok: z.number(), pending: z.number(), firing: z.number() }),
  mutes: z.array(z.object({ topic: z.string(), until: TIME })),
  problem: z
    .enum(['no-rights', 'fewer-rights', 'too-many-topics'])
    .nullable()
    .describe('Why topics of its filter are not watched.'),
});
export const LISTED_ALERT = z.object({ name: z.string(), ...ALERT.shape, ...STANDING.shape });
export const STATES = z.object({ states: z.array(STATE) });

export const FIRING = z.object({
  firing: z.array(
    z.object({
      alert: z.string(),
      topic: z.string(),
      field: z.string().nullable(),
      since: TIME,
      value: VALUE.describe('The one with which it fired.'),
      ...MUTED,
    }),
  ),
  count: z.number(),
});

export const CHANNEL_NAMES = z.object({
  channels: z.array(z.object({ name: z.string(), type: z.string(), isFailing: z.boolean() })),
});

export const LOOK_BACK = z.object({
  since: TIME,
  until: TIME,
  firings: z
    .array(z.object({ topic: z.string(), since: TIME, until: TIME.nullable(), value: VALUE }))
    .describe('The latest, newest first.'),
  count: z.number(),
  topicCount: z.number().describe('How many topics were looked at.'),
  isPartial: z.boolean().describe('A limit has left some topics or readings out.'),
});

export type StateJson = z.output<typeof STATE>;
export type Standing = z.output<typeof STANDING>;
export type ListedAlert = z.output<typeof LISTED_ALERT>;
export type FiringAnswer = z.output<typeof FIRING>;
export type ChannelNames = z.output<typeof CHANNEL_NAMES>;
export type LookBack = z.output<typeof LOOK_BACK>;
