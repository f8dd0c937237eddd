import { isValidFilter } from '@ferrule/mqtt';
import { z } from 'zod';
import { TIME, TOPIC_FILTER } from '../api/input.js';
import { PUT_BACK, SAVED, type Given } from '../api/named.js';
import { INSTANT } from '../api/answers.js';
import type { Kind } from '../named/named-store.js';

export const FORWARDERS: Kind = { singular: 'forwarder', plural: 'forwarders', maxCount: 100 };

const MAX_INBOUND_FILTERS = 100;
const MAX_HEADERS = 50;
const PEM = z
  .string()
  .max(1024 * 1024)
  .optional();

function urlOf(schemes: string[], example: string): z.ZodString {
  const isRight = (text: string): boolean => {
    const url = URL.parse(text);
    return Boolean(url?.hostname) && schemes.includes(url?.protocol.slice(0, -1) ?? '');
  };
  return z.string().trim().max(8192).refine(isRight, `expected a URL such as ${example}`);
}

const SHARED = {
  topic: TOPIC_FILTER.max(2048).default('#'),
  since: TIME.transform((ms) => new Date(ms).toISOString())
    .optional()
    .describe('Starts with what was stored from this time on. Default: now.'),
  tls: z.strictObject({ ca: PEM, cert: PEM, key: PEM }).optional(),
};

const OVER_HTTP = {
  ...SHARED,
  url: urlOf(['http', 'https'], 'https://example.org/write'),
  headers: z
    .record(
      z.string().regex(/^[\w!#$%&'*+.^`|~-]{1,256}$/, 'expected the name of a header'),
      z.string().regex(/^[\t\x20-\x7e]{0,8192}$/, 'expected one line of ASCII'),
    )
    .refine((all) => Object.keys(all).length <= MAX_HEADERS, `expected at most ${MAX_HEADERS}`)
    .optional(),
};

const OVER_MQTT = {
  ...SHARED,
  url: urlOf(['mqtt', 'mqtts', 'ws', 'wss'], 'mqtts://user:password@example.org'),
  prefix: z
    .string()
    .max(1024)
    .refine((text) => isValidFilter(`${text}a`) && !/[+#]/.test(text), 'expected no + or #')
    .optional()
    .describe('Goes before each topic as it is, so end it with a slash.'),
  inbound: z.array(TOPIC_FILTER.max(2048)).max(MAX_INBOUND_FILTERS).optional(),
  clientId: z
    .string()
    .regex(/^[\x21-\x7e]{1,128}$/, 'expected ASCII without spaces')
    .optional(),
  protocolVersion: z.literal([4, 5]).optional().describe('4 is MQTT 3.1.1. Default: 5.'),
};

export const STATUS = z.object({
  lag: z.int().describe('The stored messages, on any topic, that it has not got past.'),
  oldestWaiting: INSTANT.nullable().describe('When the first message that it has to send came.'),
  sent: z.int(),
  skipped: z.int().describe('The messages that the other side has refused for good.'),
  lost: z.int().describe('The messages that retention deleted before they were sent.'),
  failingSince: INSTANT.nullable(),
  lastError: z.string().nullable(),
  lastSkipped: z.object({ id: z.int(), topic: z.string(), reason: z.string() }).nullable(),
  inboundError: z.string().nullable(),
});

// What was got can be put back.
const IGNORED = { ...PUT_BACK, ...STATUS.partial().shape };

export const FORWARDER_BODY = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('mqtt'), ...OVER_MQTT, ...IGNORED }),
  z.strictObject({ type: z.enum(['line-protocol', 'webhook']), ...OVER_HTTP, ...IGNORED }),
]);

const ANSWERED = { ...SAVED, ...STATUS.shape, topic: z.string(), since: INSTANT.optional() };

export const FORWARDER_ANSWER = z.union([
  z.object({ type: z.literal('mqtt'), ...OVER_MQTT, ...ANSWERED }),
  z.object({ type: z.enum(['line-protocol', 'webhook']), ...OVER_HTTP, ...ANSWERED }),
]);

export type Status = z.output<typeof STATUS>;
export type ForwarderAnswer = z.output<typeof FORWARDER_ANSWER>;
type WithoutStatus<Body> = Body extends unknown ? Omit<Body, keyof Status> : never;
export type Forwarder = WithoutStatus<Given<z.output<typeof FORWARDER_BODY>>>;
export type MqttForwarder = Extract<Forwarder, { type: 'mqtt' }>;
export type HttpForwarder = Exclude<Forwarder, MqttForwarder>;
