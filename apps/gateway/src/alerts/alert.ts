// The pages take their types from here, so it uses nothing of Node's.
import { z } from 'zod';
import { MAX_STATE_LENGTH } from '../decoding/limits.js';
import { parseDuration } from '../duration.js';
import { POINTER } from '../readings/rule.js';

export const CONDITIONS = ['above', 'below', 'equals', 'silentFor'] as const;
const MAX_CHANNELS = 20;
const MAX_DURATION_MS = 365 * 86_400_000;

const DURATION = z
  .string()
  .max(32)
  .refine(
    (text) => (parseDuration(text) ?? Infinity) <= MAX_DURATION_MS,
    'expected a duration such as 90s, 10m or 2d, of at most a year',
  );

/** The route also checks the filter, and `findMistake` how the members fit together. */
export const ALERT = z.strictObject({
  topic: z.string(),
  field: POINTER.optional().describe('Without it, the bare value, or for silentFor any message.'),
  above: z.number().optional(),
  below: z.number().optional(),
  equals: z.union([z.string().min(1).max(MAX_STATE_LENGTH), z.number(), z.boolean()]).optional(),
  silentFor: DURATION.optional(),
  for: DURATION.optional().describe('How long the condition must hold before the alert fires.'),
  clearAt: z.number().optional().describe('The value at which a firing alert resolves.'),
  notify: z.array(z.string()).max(MAX_CHANNELS).default([]).describe('The names of channels.'),
});

export type Alert = z.output<typeof ALERT>;
export type ConditionName = (typeof CONDITIONS)[number];

export function conditionNameOf(alert: Alert): ConditionName {
  return CONDITIONS.find((name) => alert[name] !== undefined) as ConditionName;
}

/** `null` where any message counts. */
export function fieldOf({ field, silentFor }: Alert): string | null {
  return field ?? (silentFor === undefined ? '' : null);
}

export function findMistake(alert: Alert): { path: string[]; message: string } | undefined {
  const [first, second] = CONDITIONS.filter((name) => alert[name] !== undefined);
  if (first === undefined)
    return { path: [], message: 'An alert needs one of above, below, equals and silentFor' };
  if (second !== undefined)
    return { path: [second], message: `it does not go with ${first}; make an alert for each` };
  const { above, below, clearAt } = alert;
  const wrongClearAt = (message: string): { path: string[]; message: string } => ({
    path: ['clearAt'],
    message,
  });
  if (clearAt === undefined) return undefined;
  if (above !== undefined)
    return clearAt > above ? wrongClearAt(`expected at most ${above}, as above`) : undefined;
  if (below !== undefined)
    return clearAt < below ? wrongClearAt(`expected at least ${below}, as below`) : undefined;
  return wrongClearAt('it goes with above or below');
}
