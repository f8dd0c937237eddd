// Runs on a thread of its own, so that even a service in an endless loop ends with its manager.
import { workerData } from 'node:worker_threads';
import { ORPHAN_GRACE_MS } from '../control/calls.js';

const CHECK_INTERVAL_MS = 250;

const check = setInterval(() => {
  if (process.ppid === workerData) return;
  clearInterval(check);
  setTimeout(() => process.kill(-process.pid, 'SIGKILL'), ORPHAN_GRACE_MS + CHECK_INTERVAL_MS);
}, CHECK_INTERVAL_MS);
