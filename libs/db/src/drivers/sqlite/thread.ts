import type { Worker } from 'node:worker_threads';
import { startWorker } from '../start-worker.js';
import type { WorkerOptions } from './protocol.js';
import type { StopSwitch } from './stop-switch.js';
import { workerSource } from './worker-source.js';

const EXIT_WAIT_MS = 10_000;

export type ThreadOptions = Omit<WorkerOptions, 'stop'>;

const running = new Set<StopSwitch>();

/** Starts the thread of a connection. */
export function startThread(options: ThreadOptions, stop: StopSwitch): Worker {
  const workerData: WorkerOptions = { ...options, stop: stop.memory };
  const worker = startWorker(workerSource ?? new URL('./worker.js', import.meta.url), workerData);
  if (running.size === 0) process.on('exit', stopAll);
  running.add(stop);
  return worker.on('exit', () => {
    running.delete(stop);
    if (running.size === 0) process.off('exit', stopAll);
  });
}

// Node waits for a running statement as it exits, and the addon aborts if it is called meanwhile.
function stopAll(): void {
  for (const each of running) each.stop();
  for (const each of running) each.waitUntilIdle(EXIT_WAIT_MS);
}
