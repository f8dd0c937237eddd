import type { VNode } from 'preact';
import { session } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { Card, PageHead } from '../widgets/sections.js';
import { t } from './language.js';
import { PasswordDialog } from './password-dialog.js';
import { rolesUpTo, Topics } from './rights.js';

export function AccountPage(): VNode {
  const { user, role, topics } = session.value;
  const change = (): void => openDialog(<PasswordDialog />);
  const abilities = rolesUpTo(role).map((each) => t(`${each}Help`));
  return (
    <div class="page people">
      <PageHead title={t('myAccount')} subtitle={t('signedInAs', user)}>
        <Button icon="key" label={t('changePassword')} kind="primary" onClick={change} />
      </PageHead>
      <Card title={t('myRights')}>
        <dl class="own-rights">
          <div>
            <dt>{t('role')}</dt>
            <dd>{t(role)}</dd>
            {abilities.map((text) => (
              <dd class="hint">{text}</dd>
            ))}
          </div>
          <div>
            <dt>{t('topics')}</dt>
            <dd>
              <Topics of={topics} />
            </dd>
          </div>
        </dl>
      </Card>
    </div>
  );
}
