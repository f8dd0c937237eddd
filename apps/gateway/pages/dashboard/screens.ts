import { t } from '../shared/language.js';
import { ALERT_CHART_ACTIONS, ALERT_SCREENS } from './alerts/screens.js';
import { ClientsPage } from './clients/clients-page.js';
import { DASHBOARD_CHART_ACTIONS, DASHBOARD_SCREENS } from './dashboards/screens.js';
import { DevicesPage } from './devices/devices-page.js';
import type { Screen } from './frame/screen.js';
import { FORWARDER_SCREENS } from './forwarders/screens.js';
import { IMPORT_SCREENS } from './imports/screens.js';
import { PEOPLE_SCREENS } from './people/screens.js';
import { POLLER_SCREENS } from './pollers/screens.js';
import { RulesPage } from './rules/rules-page.js';
import { StoragePage } from './storage/storage-page.js';
import { TopicsPage } from './topics/topics-page.js';

const needs = 'administer';

/** In the order of the tabs. */
export const SCREENS: [Screen, ...Screen[]] = [
  { name: 'topics', title: t('topics'), section: 'topics', needs: 'read', View: TopicsPage },
  ...DASHBOARD_SCREENS,
  ...ALERT_SCREENS,
  { name: 'devices', title: t('devices'), section: 'devices', needs, View: DevicesPage },
  { name: 'clients', title: t('clients'), section: 'devices', needs, View: ClientsPage },
  ...POLLER_SCREENS,
  { name: 'rules', title: t('rules'), section: 'settings', needs, View: RulesPage },
  { name: 'storage', title: t('storage'), section: 'settings', needs, View: StoragePage },
  ...IMPORT_SCREENS,
  ...FORWARDER_SCREENS,
  ...PEOPLE_SCREENS,
];

export const CHART_ACTIONS = [...DASHBOARD_CHART_ACTIONS, ...ALERT_CHART_ACTIONS];
