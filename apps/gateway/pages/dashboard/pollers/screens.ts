import type { Screen } from '../frame/screen.js';

export const POLLER_SCREENS: Screen[] = [];
