import { addNamedRoutes } from '../api/named.js';
import { addPreviewRoute, pollerRoutes } from '../api/pollers.js';
import type { StartFeature } from '../feature.js';
import { keepRunning } from '../named/keep-running.js';
import { JobLocks } from '../storage/job-locks.js';
import { Lines } from './lines.js';
import { Polling } from './polling.js';

export const startPollers: StartFeature = ({ storage, messaging, log }) => {
  const routes = pollerRoutes(storage);
  const parts = { storage, messaging, log, locks: new JobLocks(storage), lines: new Lines(log) };
  const pollings = keepRunning(routes.store, log, async (saved) => new Polling(saved, parts));
  return {
    addRoutes(web) {
      addNamedRoutes(web, { ...routes, afterChange: pollings.update });
      addPreviewRoute(web, routes.store, parts.lines);
    },
    close: () => pollings.close().then(() => parts.locks.close()),
  };
};
