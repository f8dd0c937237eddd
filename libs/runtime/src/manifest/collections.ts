// Zod keeps a finding for each wrong entry, and runs out of stack with many. Only the first is
// told, so these check a list or an object no further than to its first wrong entry.
import { z } from 'zod';
import { isObject } from '../messages/json.js';

export function listOf<Entry extends z.ZodType>(entry: Entry): z.ZodType<z.output<Entry>[]> {
  const cut = (value: unknown): unknown =>
    Array.isArray(value) ? upToFirst(value, (each) => !entry.safeParse(each).success) : value;
  return z.preprocess(cut, z.array(entry));
}

export function recordOf<Entry extends z.ZodType>(
  entry: Entry,
): z.ZodType<Record<string, z.output<Entry>>> {
  return checkedByEntry(z.record(z.string(), entry), () => entry);
}

/** `schemaOf` gives what `whole` demands of the value under a key. */
export function checkedByEntry<T>(
  whole: z.ZodType<T>,
  schemaOf: (key: string) => z.ZodType,
): z.ZodType<T> {
  const isWrong = ([key, value]: [string, unknown]): boolean =>
    !schemaOf(key).safeParse(value).success;
  const cut = (value: unknown): unknown =>
    isObject(value) ? Object.fromEntries(upToFirst(Object.entries(value), isWrong)) : value;
  return z.preprocess(cut, whole);
}

function upToFirst<T>(entries: T[], isWrong: (entry: T) => boolean): T[] {
  const index = entries.findIndex(isWrong);
  return index < 0 ? entries : entries.slice(0, index + 1);
}
