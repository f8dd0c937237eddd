import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { AppearanceChoices, Brand } from '../../shared/appearance.js';
import { t } from '../../shared/language.js';
import { messageOf } from '../../shared/request.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { route } from '../route.js';
import { settings } from '../settings.js';
import { IconButton } from '../widgets/buttons.js';
import { OpenDialog } from '../widgets/dialog.js';
import { toast, Toasts } from '../widgets/toast.js';
import { AccountLink, Sections, Tabs, type NavigationProps } from './navigation.js';

const WARNINGS = { lost: 'lostHelp', notStoring: 'notStoringHelp' } as const;

/** What surrounds every page: navigation, the state of the connection, and signing out. */
export function Frame(props: NavigationProps & { children: ComponentChildren }): VNode {
  const { children, ...navigation } = props;
  const main = useRef<HTMLElement>(null);
  const state = feed.state.value;
  const title = route.value.params.get('topic') || navigation.current.title;
  useLayoutEffect(() => void (document.title = `${title} · Ferrule`), [title]);
  return (
    <>
      <button class="skip" onClick={() => main.current?.focus()}>
        {t('skip')}
      </button>
      <header class="top" data-state={state}>
        <a href="#/topics" class="home" aria-label="Ferrule">
          <Brand />
        </a>
        <Sections {...navigation} />
        {settings.value.demo && <span class="badge demo">{t('demo')}</span>}
        <span role="status" class="badge dot">
          {t(state)}
        </span>
        <AppearanceChoices />
        <AccountLink {...navigation} />
        <IconButton icon="signOut" label={t('signOut')} onClick={signOut} />
      </header>
      <p role="alert" class="warning">
        {(state === 'lost' || state === 'notStoring') && t(WARNINGS[state])}
      </p>
      <Tabs {...navigation} />
      <main ref={main} tabIndex={-1}>
        {children}
      </main>
      <Toasts />
      <OpenDialog />
    </>
  );
}

function signOut(): void {
  write('POST', '/api/logout').then(
    () => location.reload(),
    (error) => toast(messageOf(error)),
  );
}
