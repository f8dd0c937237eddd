import type { StartFeature } from '../feature.js';
import { addInfluxSetUpRoutes } from './influx-set-up.js';
import { addInfluxWriteRoutes } from './influx-write.js';
import { addIngestRoute } from './ingest-route.js';
import { Intake } from './intake.js';

/** Messages that come over HTTP: any payload on any topic, and line protocol as to InfluxDB. */
export const startIntake: StartFeature = (parts) => {
  const intake = new Intake(parts);
  return {
    addRoutes(web) {
      addIngestRoute(web, intake);
      addInfluxWriteRoutes(web, intake);
      addInfluxSetUpRoutes(web, intake, parts);
    },
  };
};
