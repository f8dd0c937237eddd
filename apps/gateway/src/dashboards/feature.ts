import { addDashboardRoutes } from '../api/dashboards.js';
import { addLinkRoutes } from '../api/links.js';
import type { StartFeature } from '../feature.js';

export const startDashboards: StartFeature = (parts) => ({
  addRoutes(web) {
    addDashboardRoutes(web, parts);
    addLinkRoutes(web, parts);
  },
});
