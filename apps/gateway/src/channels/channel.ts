// The pages take their types from here, so it uses nothing of Node's.
import { z } from 'zod';

const MAX_URL_LENGTH = 4096;
const MAX_HEADERS = 32;
const MAX_RECIPIENTS = 50;
/** What the query of an SMTP URL may set to true or false. */
const SMTP_SWITCHES = ['requireTLS', 'ignoreTLS', 'tls.rejectUnauthorized'];
const FRAMING_HEADERS = /^(?:content-length|transfer-encoding|connection|upgrade|expect)$/i;

function url(schemes: RegExp, example: string): z.ZodString {
  const isSound = (text: string): boolean => {
    const { protocol, hostname, username, password } = new URL(text);
    decodeURIComponent(username + password);
    return schemes.test(protocol) && hostname !== '' && !/[\s#]/.test(text);
  };
  const error = `expected a URL such as ${example}, with a space, # or % written as %20, %23 or %25`;
  return z
    .string()
    .trim()
    .max(MAX_URL_LENGTH)
    .refine((text) => succeeds(() => isSound(text)), { error, abort: true });
}

function succeeds(test: () => boolean): boolean {
  try {
    return test();
  } catch {
    return false;
  }
}

const HEADERS = z
  .record(
    z.string().regex(/^[\w!#$%&'*+.^`|~-]{1,128}$/),
    z
      .string()
      .trim()
      .max(8192)
      .regex(/^[\t -~]*$/, 'expected one line of ASCII'),
    { error: ({ code }) => (code === 'invalid_key' ? 'expected the name of a header' : undefined) },
  )
  .refine(
    (headers) => Object.keys(headers).length <= MAX_HEADERS,
    `expected at most ${MAX_HEADERS}`,
  )
  .refine(
    (headers) => !Object.keys(headers).some((name) => FRAMING_HEADERS.test(name)),
    'the gateway sets the length and the connection itself',
  );

const SMTP_URL = url(/^smtps?:$/, 'smtp://user:password@mail.example.com:587').refine(
  (text) => {
    const { search, searchParams, pathname } = new URL(text);
    const isSwitch = ([name, value]: [string, string]): boolean =>
      SMTP_SWITCHES.includes(name) && /^(?:true|false)$/.test(value);
    // A masked query is put back as it was got.
    return pathname.length <= 1 && (search === '?***' || [...searchParams].every(isSwitch));
  },
  `expected no path, and in the query only true or false for ${SMTP_SWITCHES.join(', ')}`,
);

const ADDRESS = String.raw`[^\s@<>,;"]+@[^\s@<>,;"]+`;
const MAILBOX = String.raw`(?:${ADDRESS}|(?:"[^"\p{Cc}]*" *|[^@<>,;"\p{Cc}]*)<${ADDRESS}>)`;
const EXPECTED_MAILBOX = 'expected an address such as ann@example.com or Ann <ann@example.com>';
const ONE_MAILBOX = z
  .string()
  .trim()
  .max(320, { abort: true })
  .regex(new RegExp(`^${MAILBOX}$`, 'u'), EXPECTED_MAILBOX);

const RECIPIENTS = z
  .union([z.string().max(320 * MAX_RECIPIENTS), z.array(z.string())])
  .refine((to) => {
    const each = listRecipients(to);
    return each.length > 0 && each.every((one) => ONE_MAILBOX.safeParse(one).success);
  }, EXPECTED_MAILBOX)
  .refine((to) => listRecipients(to).length <= MAX_RECIPIENTS, `expected at most ${MAX_RECIPIENTS}`)
  .describe('A list, or addresses with commas or semicolons between them.');

export function listRecipients(to: string | string[]): string[] {
  const pieces = typeof to === 'string' ? (to.match(/(?:"[^"]*"|[^,;\n])+/g) ?? []) : to;
  return pieces.map((piece) => piece.trim()).filter(Boolean);
}

export const WEBHOOK = z.strictObject({
  type: z.literal('webhook'),
  url: url(/^https?:$/, 'https://example.com/hook'),
  headers: HEADERS.optional(),
});
/** The route also checks the topic. */
export const MQTT = z.strictObject({ type: z.literal('mqtt'), topic: z.string() });
export const NTFY = z.strictObject({
  type: z.literal('ntfy'),
  url: url(/^https?:$/, 'https://ntfy.example.com/TOPIC').refine(
    (text) => new URL(text).pathname !== '/',
    'expected the ntfy topic as its path',
  ),
});
export const EMAIL = z.strictObject({
  type: z.literal('email'),
  url: SMTP_URL,
  from: ONE_MAILBOX,
  to: RECIPIENTS,
});
export const CHANNEL = z.discriminatedUnion('type', [WEBHOOK, MQTT, NTFY, EMAIL]);

export type Channel = z.output<typeof CHANNEL>;
export type ChannelOf<Type extends Channel['type']> = Extract<Channel, { type: Type }>;

/** All that is told of an attempt. What the other side has written is never passed on. */
export const OUTCOME = z.object({
  ok: z.boolean(),
  status: z
    .union([z.number(), z.string()])
    .describe("The HTTP or SMTP status, or an error's code if there was no answer."),
});
export type Outcome = z.output<typeof OUTCOME>;

export const DELIVERY = z.object({
  isFailing: z.boolean(),
  failingSince: z.iso.datetime().nullable(),
  lastError: OUTCOME.shape.status.nullable(),
  lastSentAt: z.iso.datetime().nullable(),
  waiting: z.number().describe('Notifications that are not sent yet.'),
  dropped: z.number().describe('Those that a full queue has lost.'),
});
export type Delivery = z.output<typeof DELIVERY>;
