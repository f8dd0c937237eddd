import type { Screen } from '../frame/screen.js';
import type { ChartAction } from '../readings/chart-actions.js';
import { AddToDashboard } from './add-to-dashboard.js';
import { DashboardsPage } from './dashboards-page.js';
import { t } from './text.js';

export const DASHBOARD_SCREENS: Screen[] = [
  {
    name: 'dashboards',
    title: t('dashboards'),
    section: 'dashboards',
    needs: 'read',
    View: DashboardsPage,
  },
];

export const DASHBOARD_CHART_ACTIONS: ChartAction[] = [AddToDashboard];
