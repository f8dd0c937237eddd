import { startAlerts } from './alerts/feature.js';
import { startDashboards } from './dashboards/feature.js';
import { startForwarders } from './forwarders/feature.js';
import { startImports } from './imports/feature.js';
import { startIntake } from './intake/feature.js';
import { startPollers } from './pollers/feature.js';
import type { Feature } from './feature.js';
import type { Owned } from './owned.js';
import type { Parts } from './parts.js';

// In the order of the OpenAPI document.
const STARTS = [
  startDashboards,
  startAlerts,
  startIntake,
  startPollers,
  startForwarders,
  startImports,
];

export async function startFeatures(parts: Parts, owned: Owned): Promise<Feature[]> {
  const features: Feature[] = [];
  for (const start of STARTS) {
    const feature = await start(parts);
    owned.add({ close: async () => feature.close?.() });
    features.push(feature);
  }
  return features;
}
