import { HttpError, type HttpRequest } from '@ferrule/http';
import { isValidFilter } from '@ferrule/mqtt';
import { z } from 'zod';

export const TOPIC_FILTER = z
  .string()
  .refine(isValidFilter, 'expected an MQTT filter such as plant/+/level; in a URL, write # as %23');

/** Answers 400 with the name of the first part that is wrong. */
export function checkInput<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.output<Schema> {
  const { success, data, error } = schema.safeParse(input);
  if (success) return data;
  const [{ path, message }] = error.issues as [z.core.$ZodIssue];
  throw new HttpError(
    400,
    `${path.length > 0 ? `${path.join('.')}: ` : ''}${message.slice(0, 300)}.`,
  );
}

/** An empty parameter counts as absent, as a form sends it. */
export function checkQuery<Schema extends z.ZodType>(
  schema: Schema,
  { target }: HttpRequest<unknown>,
): z.output<Schema> {
  // People type the wildcard as it is, and in a query a plus would be a space.
  const query = target.replace(/^[^?]*/, '').replace(/(?<=[=/]|%2F)\+(?=$|[&/]|%2F)/gi, '%2B');
  const params = new Map<string, string>();
  for (const [name, value] of new URLSearchParams(query)) {
    if (params.has(name)) throw new HttpError(400, `${name}: give it only once.`);
    if (value !== '') params.set(name, value);
  }
  return checkInput(schema, Object.fromEntries(params));
}
