import { existsSync } from 'node:fs';
import type { Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { insertDevice, type Device } from '../../access/device-rows.js';
import { ADMIN } from '../../access/first-admin.js';
import { claimName } from '../../access/names.js';
import { GATEWAY } from '../../access/principal.js';
import { pacedTransaction } from '../../history/paced.js';
import { databaseFile, type StorageOptions } from '../../storage/location.js';
import { openStorage } from '../../storage/open-storage.js';
import { planImport, type MosquittoFiles } from './plan.js';

export interface MosquittoReport {
  imported: string[];
  /** A user or a device has the name already, and stays as it is. */
  taken: string[];
  /** Imported, but no rule allows them anything. */
  powerless: string[];
  /** What cannot be carried over, each with its file and line. */
  leftOut: string[];
  /** The SQLite file, if there was none. */
  newDatabase: string | undefined;
}

interface ImportOptions extends MosquittoFiles {
  /** Reports what it would do. */
  dryRun?: boolean | undefined;
}

// So that a running gateway's commits wait only for moments.
const DEVICES_PER_TRANSACTION = 50;

/** Makes a device for each of Mosquitto's accounts. One that was cut off can be run again. */
export async function importMosquitto(
  location: StorageOptions,
  { dryRun = false, ...files }: ImportOptions,
): Promise<MosquittoReport> {
  const { devices, leftOut } = await planImport(files);
  const file = databaseFile(location);
  const newDatabase = file === undefined || existsSync(file) ? undefined : file;
  const report: MosquittoReport = { imported: [], taken: [], powerless: [], leftOut, newDatabase };
  const storage = dryRun && newDatabase ? undefined : await openStorage(location);
  const { signal } = new AbortController();
  try {
    for (let start = 0; start < devices.length; start += DEVICES_PER_TRANSACTION) {
      const batch = devices.slice(start, start + DEVICES_PER_TRANSACTION);
      const addAll = async (tx?: Queryable): Promise<void> => {
        for (const device of batch) note(report, device, await add(tx, device, dryRun));
      };
      await (storage ? pacedTransaction(storage, signal, addAll) : addAll());
    }
  } finally {
    await storage?.close();
  }
  return report;
}

/** Says whether the name was free. */
async function add(tx: Queryable | undefined, device: Device, dryRun: boolean): Promise<boolean> {
  // The first start makes that user.
  if (device.name === ADMIN) return false;
  try {
    if (tx) await (dryRun ? claimName(tx, device.name) : insertDevice(tx, GATEWAY, device));
    return true;
  } catch (error) {
    if (error instanceof HttpError && error.status === 409) return false;
    throw error;
  }
}

function note(report: MosquittoReport, device: Device, isAdded: boolean): void {
  const { name, publish, subscribe, acl } = device;
  (isAdded ? report.imported : report.taken).push(name);
  const lists = [publish, subscribe, acl?.patterns.publish, acl?.patterns.subscribe];
  if (isAdded && !lists.some((list) => list?.length)) report.powerless.push(name);
}
