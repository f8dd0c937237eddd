import type { StartFeature } from '../feature.js';

export const startPollers: StartFeature = () => ({ addRoutes() {} });
