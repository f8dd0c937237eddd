import type { Screen } from '../frame/screen.js';
import type { ChartAction } from '../readings/chart-actions.js';

export const ALERT_SCREENS: Screen[] = [];

export const ALERT_CHART_ACTIONS: ChartAction[] = [];
