import type { Screen } from '../frame/screen.js';
import type { ChartAction } from '../readings/chart-actions.js';

export const DASHBOARD_SCREENS: Screen[] = [];

export const DASHBOARD_CHART_ACTIONS: ChartAction[] = [];
