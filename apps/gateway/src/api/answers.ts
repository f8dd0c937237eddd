// What the answers of several routes share.
import { z } from 'zod';
import { ROLES } from '../access/rights.js';

type JsonBytes = Uint8Array | AsyncIterable<Uint8Array>;

interface Unchecked<Result> {
  readonly '~standard': {
    readonly validate: (value: unknown) => { value: unknown };
    readonly types?: { readonly input: Result; readonly output: Result };
  };
}

export const NOTHING = z.object({});
export const INSTANT = z.iso.datetime();
export const RIGHTS = { role: z.enum(ROLES), topics: z.array(z.string()).readonly() };

/**
 * Describes an answer, and sends it as it is. It is for those that may be large, or that come as
 * bytes from a thread: to check them would hold up the event loop.
 */
export function unchecked<Schema extends z.ZodType>(
  schema: Schema,
): Unchecked<z.output<Schema> | JsonBytes> {
  const { version, vendor, jsonSchema } = schema['~standard'];
  const standard = { version, vendor, jsonSchema, validate: (value: unknown) => ({ value }) };
  return { '~standard': standard };
}
