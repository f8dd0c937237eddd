import type { Screen } from '../frame/screen.js';
import { AccountPage } from './account-page.js';
import { ChangesPage } from './changes-page.js';
import { t } from './language.js';
import { TokensPage } from './tokens-page.js';
import { UsersPage } from './users-page.js';

export const PEOPLE_SCREENS: Screen[] = [
  { name: 'users', title: t('users'), section: 'settings', needs: 'administer', View: UsersPage },
  { name: 'changes', title: t('changes'), section: 'settings', needs: 'admin', View: ChangesPage },
  { name: 'account', title: t('myAccount'), section: 'account', needs: 'read', View: AccountPage },
  { name: 'tokens', title: t('tokens'), section: 'account', needs: 'read', View: TokensPage },
];
