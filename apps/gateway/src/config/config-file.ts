// A gateway's settings as one JSON file. Both directions work whether the gateway runs or not.
import { legacyHookDecode } from '@exodus/bytes/encoding.js';
import { FerruleError } from '@ferrule/base';
import { HttpError } from '@ferrule/http';
import { z } from 'zod';
import { NAME } from '../api/input.js';
import { checkExists, type StorageOptions } from '../storage/location.js';
import { openStorage } from '../storage/open-storage.js';
import { openSections, type Section } from './sections.js';

export interface ConfigImport {
  /** By the plural of each kind. */
  counts: Record<string, number>;
  /** Entries that were stored with a mask in place of a secret. */
  lackSecrets: string[];
  /** Entries that were not stored, each with its reason. */
  refused: string[];
}

interface Entry {
  section: Section;
  name: string;
  value: unknown;
}

const VERSION = 1;
const ENTRIES = z.array(z.looseObject({ name: NAME })).optional();

export async function exportConfig(options: StorageOptions): Promise<string> {
  checkExists(options);
  return withSections(options, async (sections) => {
    const config: Record<string, unknown> = { version: VERSION };
    for (const section of sections) config[section.plural] = await section.list();
    return `${JSON.stringify(config, undefined, 2)}\n`;
  });
}

/** Adds and replaces by name, and deletes nothing. A file with a malformed entry stores none. */
export function importConfig(options: StorageOptions, file: Uint8Array): Promise<ConfigImport> {
  const config = parse(file);
  return withSections(options, async (sections) => {
    const outcome: ConfigImport = { counts: {}, lackSecrets: [], refused: [] };
    for (const { section, name, value } of readEntries(config, sections)) {
      try {
        await section.save(name, value);
        outcome.counts[section.plural] = (outcome.counts[section.plural] ?? 0) + 1;
      } catch (error) {
        if (!(error instanceof HttpError)) throw error;
        outcome.refused.push(`${placeOf(section, name)}: ${error.message}`);
      }
    }
    for (const section of sections)
      for (const name of await section.lackingSecrets())
        outcome.lackSecrets.push(placeOf(section, name));
    return outcome;
  });
}

async function withSections<Result>(
  options: StorageOptions,
  work: (sections: Section[]) => Promise<Result>,
): Promise<Result> {
  const storage = await openStorage(options);
  try {
    return await work(await openSections(storage));
  } finally {
    await storage.close();
  }
}

function parse(file: Uint8Array): Record<string, unknown> {
  let config: Record<string, unknown> | null;
  try {
    config = JSON.parse(legacyHookDecode(file, 'utf-8')) as typeof config;
  } catch (cause) {
    throw badConfig(`it is not JSON (${(cause as Error).message})`);
  }
  if (config?.version === VERSION) return config;
  throw badConfig(
    Number(config?.version) > VERSION
      ? 'a later release wrote it'
      : `it lacks "version": ${VERSION}`,
  );
}

function readEntries(
  { version: _, ...config }: Record<string, unknown>,
  sections: Section[],
): Entry[] {
  const plurals = sections.map(({ plural }) => plural);
  const unknown = Object.keys(config).find((key) => !plurals.includes(key));
  if (unknown !== undefined)
    throw badConfig(`${JSON.stringify(unknown)} is none of ${plurals.join(', ')}`);
  return sections.flatMap((section) => {
    const names = new Set<string>();
    return (check(ENTRIES, config[section.plural], section.plural) ?? []).map(
      ({ name, ...entry }) => {
        if (names.has(name)) throw badConfig(`${placeOf(section, name)} stands twice`);
        names.add(name);
        return { section, name, value: check(section.schema, entry, placeOf(section, name)) };
      },
    );
  });
}

function check<Value>(schema: z.ZodType<Value>, given: unknown, place: string): Value {
  const { data, error } = schema.safeParse(given);
  const [issue] = error?.issues ?? [];
  if (issue)
    throw badConfig([place, issue.path.join('.'), issue.message].filter(Boolean).join(': '));
  return data as Value;
}

function placeOf({ plural }: Section, name: string): string {
  return `${plural} ${JSON.stringify(name)}`;
}

function badConfig(reason: string): FerruleError {
  return new FerruleError('GATEWAY_BAD_CONFIG', `Nothing of the file was stored: ${reason}.`);
}
