import type { StartFeature } from '../feature.js';

export const startDashboards: StartFeature = () => ({ addRoutes() {} });
