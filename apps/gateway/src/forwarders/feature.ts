import type { StartFeature } from '../feature.js';

export const startForwarders: StartFeature = () => ({ addRoutes() {} });
