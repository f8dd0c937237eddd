import type { Screen } from '../frame/screen.js';

export const IMPORT_SCREENS: Screen[] = [];
