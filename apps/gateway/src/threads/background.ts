// The thread that follows the commits: it runs the readers, packs and deletes.
import { openWatchedReadings, type AlertCalls } from '../alerts/work.js';
import { startSending, type ForwarderCalls } from '../forwarders/work.js';
import { openImportCalls, type ImportCalls } from '../imports/work.js';
import { Readers } from '../readers/readers.js';
import { TopicFields } from '../readers/topic-fields.js';
import type { ReadingsCalls } from '../readings/work.js';
import { databaseFile } from '../storage/location.js';
import { joinStorage } from '../storage/open-storage.js';
import { upkeepCalls, type UpkeepCalls } from '../upkeep/upkeep.js';
import { serve, type ThreadParts } from './serve.js';
import { takeTurns } from './write-turns.js';

export type BackgroundCalls = UpkeepCalls &
  ReadingsCalls &
  AlertCalls &
  ImportCalls &
  ForwarderCalls;

// Most calls only wait for a reader.
const CONCURRENCY = 256;

async function open({ data, log, owned }: ThreadParts): Promise<BackgroundCalls> {
  // Each connection to SQLite is a thread, of over 10 MiB.
  const pool = { max: databaseFile(data) === undefined ? 2 : 1 };
  const storage = owned.add(await joinStorage({ ...data, log }, { pool }));
  if (!storage.dialect.isShared) await takeTurns(storage.writes);
  const readers = new Readers(storage, log);
  const context = { storage, log, readers };
  const readings = await openWatchedReadings(context);
  owned.add(readers);
  await readers.start(new TopicFields(storage));
  await readers.start(readings.reader);
  const imports = await openImportCalls(context, readings);
  const { update: updateForwarders } = owned.add(startSending(context));
  return { updateForwarders, ...imports, ...upkeepCalls(context, readings), ...readings.calls };
}

await serve(open, CONCURRENCY);
