import type { Screen } from '../frame/screen.js';
import { PollersPage } from './pollers-page.js';
import { t } from './texts.js';

export const POLLER_SCREENS: Screen[] = [
  {
    name: 'pollers',
    title: t('pollers'),
    section: 'devices',
    needs: 'administer',
    View: PollersPage,
  },
];
