import type { Screen } from '../frame/screen.js';
import type { ChartAction } from '../readings/chart-actions.js';
import { AlertsPage } from './alerts-page.js';
import { ChannelsPage } from './channels-page.js';
import { FiringsPage } from './firings.js';
import { MakeAlert } from './make-alert.js';
import { t } from './texts.js';

const section = 'alerts';

export const ALERT_SCREENS: Screen[] = [
  { name: 'alerts', title: t('alerts'), section, needs: 'read', View: AlertsPage },
  { name: 'firings', title: t('recentFirings'), section, needs: 'read', View: FiringsPage },
  { name: 'channels', title: t('channels'), section, needs: 'administer', View: ChannelsPage },
];

export const ALERT_CHART_ACTIONS: ChartAction[] = [MakeAlert];
