import type { Screen } from '../frame/screen.js';

export const FORWARDER_SCREENS: Screen[] = [];
