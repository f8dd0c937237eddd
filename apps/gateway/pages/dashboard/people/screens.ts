import type { Screen } from '../frame/screen.js';

export const PEOPLE_SCREENS: Screen[] = [];
