import { checkModbusValues } from '@ferrule/modbus';
import { z } from 'zod';
import { INSTANT } from '../api/answers.js';
import { NAME, TOPIC } from '../api/input.js';
import { PUT_BACK, SAVED } from '../api/named.js';
import { parseDuration } from '../duration.js';
import type { Kind } from '../named/named-store.js';
import { isDeviceUrl } from './device-url.js';

export const POLLERS: Kind = { singular: 'poller', plural: 'pollers', maxCount: 1000 };

const MAX_VALUES = 1000;
const ORDER = z.enum(['big', 'little']).optional();
const PEM = z
  .string()
  .max(1024 * 1024)
  .optional();

const VALUE = z.strictObject({
  table: z.enum(['holding', 'input', 'coil', 'discrete']),
  address: z.int().min(0).max(0xffff).describe('From 0, as on the wire.'),
  type: z
    .enum([
      'uint16',
      'int16',
      'uint32',
      'int32',
      'uint64',
      'int64',
      'float32',
      'float64',
      'bit',
      'string',
    ])
    .optional(),
  byteOrder: ORDER,
  wordOrder: ORDER,
  scale: z.number().optional(),
  bit: z.int().optional().describe('Which bit of a register, from 0.'),
  registers: z.int().optional().describe('The length of a string.'),
});

const VALUES = z.record(NAME, VALUE).superRefine((values, context) => {
  const { length } = Object.keys(values);
  if (length < 1 || length > MAX_VALUES)
    return context.addIssue(`expected from 1 to ${MAX_VALUES}`);
  try {
    checkModbusValues(values);
  } catch (error) {
    context.addIssue((error as Error).message.replace(/\.$/, ''));
  }
});

function duration(least: string, most: string): z.ZodString {
  const isWithin = (text: string): boolean => toMs(text) >= toMs(least) && toMs(text) <= toMs(most);
  return z.string().trim().max(32).refine(isWithin, `expected a duration from ${least} to ${most}`);
}

export function toMs(text: string): number {
  return parseDuration(text) ?? NaN;
}

const DEVICE = z.strictObject({
  url: z
    .string()
    .trim()
    .max(1024)
    .refine(
      isDeviceUrl,
      'expected a URL such as tcp://10.0.0.7:502 or serial:/dev/ttyUSB0?baud=9600',
    ),
  unit: z.int().min(0).max(255).default(1),
  framing: z.enum(['tcp', 'rtu']).optional().describe('Default: rtu on a serial line, else tcp.'),
  timeout: duration('0.01s', '30s').optional().describe('For each reply. Default: 2s.'),
  maxGap: z
    .int()
    .min(0)
    .max(2000)
    .optional()
    .describe('The most addresses between two values that are read along.'),
  tls: z.strictObject({ ca: PEM, cert: PEM, key: PEM }).optional(),
  values: VALUES,
});

const POLLER = DEVICE.extend({ every: duration('0.1s', '1d').default('10s'), topic: TOPIC });

export const STATUS = z.object({
  lastReadAt: INSTANT.nullable().describe('The last poll that was stored, to within 10 s.'),
  failingSince: INSTANT.nullable(),
  lastError: z.string().nullable().describe('Why it is failing, or why it last did.'),
});

// What was got can be put back.
export const POLLER_BODY = POLLER.extend({ ...PUT_BACK, ...STATUS.partial().shape });
export const POLLER_ANSWER = z.object({ ...POLLER.shape, ...SAVED, ...STATUS.shape });

/** A poller that need not be whole. `name` stands for the one whose secret a mask is. */
export const PREVIEW_BODY = POLLER_BODY.partial({ topic: true });
export const PREVIEW = z.object({
  values: z.record(z.string(), z.union([z.number(), z.boolean(), z.string(), z.null()])).nullable(),
  error: z.string().nullable(),
});

export type Device = z.output<typeof DEVICE>;
export type Poller = z.output<typeof POLLER>;
export type Status = z.output<typeof STATUS>;
export type PollerAnswer = z.output<typeof POLLER_ANSWER>;
export type Preview = z.output<typeof PREVIEW>;
