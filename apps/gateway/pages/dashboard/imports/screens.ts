import type { Screen } from '../frame/screen.js';
import { ImportPage } from './import-page.js';
import { t } from './texts.js';

export const IMPORT_SCREENS: Screen[] = [
  {
    name: 'import',
    title: t('import'),
    section: 'settings',
    needs: 'administer',
    View: ImportPage,
  },
];
