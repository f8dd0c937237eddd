import type { StartFeature } from '../feature.js';

export const startAlerts: StartFeature = () => ({ addRoutes() {} });
