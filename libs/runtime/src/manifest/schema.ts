import { z } from 'zod';
import { checkedByEntry, listOf, recordOf } from './collections.js';
import { oneOf } from './describe-issue.js';

// Reading SQL takes many times more memory than its text.
const MAX_TEXT_LENGTH = 4 * 1024 * 1024;

// Strict, because a misspelt "mode" would open a statement to everyone.
function only<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: `Remove it, or write ${oneOf(Object.keys(shape).filter((key) => key !== '$schema'))}.`,
  });
}

function area<Command extends z.ZodType>(
  command: Command,
): z.ZodType<{ init: z.output<Command>[] }> {
  return only({ init: listOf(command).default([]) }).default({ init: [] });
}

function sqlName(maxLength: number): z.ZodString {
  return z
    .string()
    .regex(
      new RegExp(`^[A-Za-z_]\\w{0,${maxLength - 1}}$`),
      `Use up to ${maxLength} letters, digits and underscores, and no digit first.`,
    )
    .toLowerCase();
}

const text = z
  .string()
  .min(1, 'This is empty. Fill it in.')
  .max(MAX_TEXT_LENGTH, `This has over ${MAX_TEXT_LENGTH} characters. Shorten it.`);

const column = only({ cmd: z.literal('column'), name: sqlName(63), type: text });

const table = only({
  cmd: z.literal('table'),
  name: sqlName(63).regex(
    /^(?!ferrule_|sqlite_)/,
    'Names that start so are reserved. Choose another.',
  ),
  init: listOf(column).refine((columns) => columns.length > 0, 'A table needs a column. Add one.'),
});

const argumentType = z.enum(['string', 'int', 'unsigned', 'long', 'ulong64', 'bool']);

const statement = only({
  cmd: z.literal('statement'),
  name: text,
  mode: z.string().default(''),
  query: text,
  args: recordOf(only({ type: z.string().toLowerCase().pipe(argumentType) })).default({}),
  monitor: z.string().optional(),
  return: z.string().optional(),
});

const modes = listOf(z.string());

const monitor = only({ cmd: z.literal('monitor'), name: text, modes });

const itemType = z.enum(['CHOICE', 'BOOL', 'INT', 'DWORD', 'LONG64', 'ULONG64', 'STRING']);

const item = only({
  cmd: z.literal('item'),
  name: text,
  type: z.string().toUpperCase().pipe(itemType),
  default: z.unknown().optional(),
  password: z.boolean().default(false),
  min: z.unknown().optional(),
  max: z.unknown().optional(),
  options: listOf(z.string()).optional(),
});

const access = only({
  cmd: z.literal('mode'),
  name: z.string(),
  read: z.boolean().default(false),
  write: z.boolean().default(false),
});

const fileStore = only({
  cmd: z.literal('start'),
  name: z.string().regex(/^[\w-]{1,40}$/, 'Use up to 40 letters, digits, underscores and hyphens.'),
  folder: text,
  read: modes.optional(),
  write: modes.optional(),
  monitor: text.optional(),
});

// The sign-in takes no longer one.
const MAX_PASSWORD_LENGTH = 1024;

const users = only({
  minPasswordLength: z
    .number()
    .refine(
      (length) => Number.isInteger(length) && length >= 1 && length <= MAX_PASSWORD_LENGTH,
      `Write a whole number from 1 to ${MAX_PASSWORD_LENGTH}.`,
    )
    .default(1),
});

const api = z.looseObject({});

const appFields = {
  presence: z.union([z.boolean(), z.string()], 'Write true, false or a SIP URI.').optional(),
  hidden: z.boolean().optional(),
};

// Stated, since the declaration of the inferred type does not compile in a user's program.
type AppApis = { presence?: boolean | string; hidden?: boolean } & Record<
  string,
  z.output<typeof api>
>;

const appApis = checkedByEntry<AppApis>(z.object(appFields).catchall(api), (key) =>
  key === 'presence' || key === 'hidden' ? appFields[key] : api,
);

export const configSchema = only({
  $schema: z.string().optional(),
  database: area(
    z.discriminatedUnion(
      'cmd',
      [table, statement, monitor],
      'Give "cmd" as "table", "statement" or "monitor".',
    ),
  ),
  config: area(z.discriminatedUnion('cmd', [item, access], 'Give "cmd" as "item" or "mode".')),
  dbfiles: area(fileStore),
  users: users.default({ minPasswordLength: 1 }),
  apis: recordOf(appApis).default({}),
  serviceApis: recordOf(recordOf(api)).default({}),
  javascript: only({ eval: listOf(text).default([]) }).default({ eval: [] }),
});

const plugin = only({
  js: text,
  icon: z.string().optional(),
  lang: z.string().optional(),
  domains: z.boolean().default(false),
});

export const pluginsSchema = only({
  $schema: z.string().optional(),
  plugins: listOf(plugin).default([]),
});

export type ArgumentType = z.output<typeof argumentType>;
export type ConfigJson = z.output<typeof configSchema>;
export type DeclaredItem = z.output<typeof item>;
export type DeclaredStatement = z.output<typeof statement>;
export type Plugin = z.output<typeof plugin>;
