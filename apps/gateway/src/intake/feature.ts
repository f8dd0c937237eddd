import type { StartFeature } from '../feature.js';

export const startIntake: StartFeature = () => ({ addRoutes() {} });
