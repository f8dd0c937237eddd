import type { Screen } from '../frame/screen.js';
import { ForwardersPage } from './forwarders-page.js';
import { t } from './texts.js';

export const FORWARDER_SCREENS: Screen[] = [
  {
    name: 'forwarders',
    title: t('forwarders'),
    section: 'settings',
    needs: 'administer',
    View: ForwardersPage,
  },
];
