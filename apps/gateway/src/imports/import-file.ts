import { existsSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename } from 'node:path';
import { FerruleError } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import { GATEWAY } from '../access/principal.js';
import { Owned } from '../owned.js';
import { migrations } from '../readings/schema.js';
import { databaseFile, type StorageOptions } from '../storage/location.js';
import { joinStorage, openStorage } from '../storage/open-storage.js';
import { withFallback } from '../upkeep/retention.js';
import type { UpkeepOptions } from '../upkeep/schedule.js';
import { StoreDestination } from './destination.js';
import { runImport } from './importer.js';
import {
  IMPORT_OPTIONS,
  spell,
  unreadable,
  type ImportOptions,
  type OptionName,
} from './options.js';
import type { ImportReport } from './report.js';
import { EMPTY_SITE, readSite, type Site } from './site.js';
import { spool } from './spool.js';
import { fileSource } from './text-blocks.js';

export interface FileImport {
  /** `-` is the standard input. */
  file: string;
  options: Partial<Record<OptionName, string>>;
  dryRun: boolean;
  onProgress(readBytes: number, totalBytes: number): void;
}

/** Without `retention` and `readingsRetention`, those of the gateway's last start count. */
type Place = StorageOptions & Pick<UpkeepOptions, 'retention' | 'readingsRetention'>;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

/** Works whether the gateway runs or not. `newDatabase` is the SQLite file, if it had to make one. */
export async function importFile(
  place: Place,
  { file, options: given, dryRun, onProgress }: FileImport,
): Promise<ImportReport & { newDatabase: string | undefined }> {
  const options = checkOptions(given);
  const path = databaseFile(place);
  const isNew = path !== undefined && !existsSync(path);
  const owned = new Owned();
  try {
    const handle = owned.add(await openInput(file));
    const { size } = await handle.stat();
    const site = isNew ? EMPTY_SITE : await lookAtSite(place, options.topic);
    const retention = withFallback(place.readingsRetention ?? [], place.retention ?? []);
    const openDatabase = async (): Promise<Database> => {
      const { writes, dialect } = owned.add(await openStorage(place));
      await writes.migrate('ferrule/readings', migrations(dialect));
      return writes;
    };
    const origin = { by: GATEWAY, file: basename(file), topic: options.topic };
    const report = await runImport({
      source: fileSource(handle.fd, (readBytes) => onProgress(readBytes, size)),
      options,
      site: retention.length > 0 ? { ...site, retention } : site,
      destination: dryRun ? undefined : new StoreDestination(openDatabase, origin),
    });
    return { ...report, newDatabase: isNew && !dryRun ? path : undefined };
  } finally {
    await owned.close();
  }
}

function checkOptions(given: FileImport['options']): ImportOptions {
  const { data, error } = IMPORT_OPTIONS.safeParse(given);
  if (data) return { ...data, isCommand: true };
  const [{ path, message }] = error.issues as [(typeof error.issues)[number]];
  const flag = spell({ isCommand: true }, path[0] as OptionName);
  throw new FerruleError('INVALID_OPTION', `${flag}: ${message}.`);
}

async function openInput(path: string): Promise<FileHandle> {
  if (path === '-') return spool(process.stdin, tmpdir());
  try {
    const file = await open(path);
    return (await file.stat()).isFile() ? file : await spool(file.createReadStream(), tmpdir());
  } catch (error) {
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''];
    throw reason ? unreadable(`Cannot read ${path}: ${reason}.`) : error;
  }
}

/** It migrates nothing, so that a dry run leaves an older store as it is. */
async function lookAtSite(place: Place, topic: string | undefined): Promise<Site> {
  const storage = await joinStorage(place, { isReadOnly: true });
  try {
    return await readSite(storage.reads, topic);
  } catch (error) {
    if (/no such table|relation .* does not exist/.test(String(error))) return EMPTY_SITE;
    throw error;
  } finally {
    await storage.close();
  }
}
