import { Worker } from 'node:worker_threads';

const THREAD = {
  // The program's own flags, such as --input-type, may not suit the worker.
  execArgv: [],
  // By default, each busy connection would grow by about 30 MiB of garbage.
  resourceLimits: { maxYoungGenerationSizeMb: 6 },
};

/** Starts the thread of a connection, from the script that the build has embedded, or its file. */
export function startWorker(script: string | URL, workerData: object): Worker {
  return new Worker(script, { ...THREAD, workerData, eval: typeof script === 'string' });
}
