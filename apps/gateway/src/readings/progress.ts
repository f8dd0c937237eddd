import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from '@ferrule/db';
import { withBirths } from '../decoding/formats/sparkplug.js';
import { matchingTopics } from '../history/selection.js';
import { NEWEST_ID } from '../readers/cursors.js';
import type { BackgroundContext } from '../threads/context.js';
import type { ProgressAnswer } from './answers.js';
import { overlap } from './filters.js';
import { listRepairs, type RepairJob } from './repairs.js';

/** The name of the cursor. */
export const READER = 'readings';
/** Gives a row unless a message or a repair is waiting. */
export const IS_CURRENT = sql`select 1 from readers where name = ${READER} and last_id >= ${NEWEST_ID}
  and not exists (select 1 from reading_repairs)`;
const LOOK_MS = 15;

/** False if the time runs out, or the reader fails, before the filters' messages are derived. */
export async function awaitReadings(
  { storage, readers }: BackgroundContext,
  asked: readonly (string | undefined)[],
  timeoutMs: number,
  signal: AbortSignal,
): Promise<boolean> {
  const deadline = performance.now() + timeoutMs;
  const filters = [...new Set(asked)].map((filter) => filter && withBirths(filter));
  const isAsked = (job: RepairJob): boolean =>
    filters.some((filter) => filter === undefined || overlap(filter, job.filter));
  const arrivals = await Promise.all(
    filters.map((topic) => readers.waitFor(READER, { topic, timeoutMs, signal })),
  );
  if (arrivals.includes(false)) return false;
  while ((await listRepairs(storage.reads)).some(isAsked)) {
    if (performance.now() > deadline || readers.failureOf(READER) !== undefined) return false;
    await sleep(LOOK_MS, undefined, { signal });
  }
  return true;
}

export async function measureProgress({
  storage,
  readers,
}: BackgroundContext): Promise<ProgressAnswer> {
  const { lastId, newestId } = await readers.progress(READER);
  const jobs = await listRepairs(storage.reads);
  const topics = new Set<string>();
  for (const { filter } of jobs) {
    const pages = matchingTopics(storage, filter, (page) => sql`select name as topic from ${page}`);
    for await (const page of pages) for (const { topic } of page) topics.add(topic);
  }
  const doneId = Math.min(lastId, ...jobs.map(({ afterId }) => afterId));
  const complete = lastId >= newestId && jobs.length === 0;
  return {
    pendingMessages: Math.max(0, newestId - lastId),
    repairingTopics: topics.size,
    percent: complete ? 100 : Math.min(99, Math.floor((100 * doneId) / Math.max(newestId, 1))),
    complete,
  };
}
