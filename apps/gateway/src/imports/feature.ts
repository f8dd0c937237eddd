import type { StartFeature } from '../feature.js';

export const startImports: StartFeature = () => ({ addRoutes() {} });
